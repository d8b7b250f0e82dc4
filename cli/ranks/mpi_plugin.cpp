#include <mpi.h>

#include <algorithm>
#include <chrono>
#include <climits>
#include <numeric>
#include <thread>

#include "cli/ranks/transport.h"

namespace renewfit {
namespace {

// MPI counts elements in an int.
template <typename T, typename Visit>
void InPieces(std::span<T> all, const Visit& visit) {
  constexpr size_t kPiece = size_t{1} << 26;
  for (size_t first = 0; first < all.size(); first += kPiece) {
    visit(all.data() + first, static_cast<int>(std::min(kPiece, all.size() - first)));
  }
}

// An error within MPI ends the job, which is MPI's default.
class MpiTransport : public Transport {
 public:
  MpiTransport() {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &size_);
  }
  ~MpiTransport() override { MPI_Finalize(); }

  int rank() const override { return rank_; }
  int size() const override { return size_; }

  void Poll(std::span<int64_t> words) override {
    constexpr int kEagerTests = 200;
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Iallreduce(MPI_IN_PLACE, words.data(), static_cast<int>(words.size()), MPI_INT64_T, MPI_MAX,
                   MPI_COMM_WORLD, &request);
    for (int64_t tests = 0;; ++tests) {
      int done = 0;
      MPI_Test(&request, &done, MPI_STATUS_IGNORE);
      if (done != 0) return;
      if (tests > kEagerTests) std::this_thread::sleep_for(std::chrono::microseconds(100));
    }
  }

  // MPI_Allreduce may add in a different order on each rank, so one rank adds for all.
  void Reduce(std::span<double> values, Reduction reduction) override {
    InPieces(values, [&](double* piece, int count) {
      MPI_Reduce(rank_ == 0 ? MPI_IN_PLACE : piece, rank_ == 0 ? piece : nullptr, count, MPI_DOUBLE,
                 reduction == Reduction::kSum ? MPI_SUM : MPI_MAX, 0, MPI_COMM_WORLD);
      MPI_Bcast(piece, count, MPI_DOUBLE, 0, MPI_COMM_WORLD);
    });
  }

  std::vector<std::string> Gather(const std::string& bytes) override {
    const uint64_t own = bytes.size();
    std::vector<uint64_t> sizes(size_);
    MPI_Allgather(&own, 1, MPI_UINT64_T, sizes.data(), 1, MPI_UINT64_T, MPI_COMM_WORLD);
    const uint64_t total = std::reduce(sizes.begin(), sizes.end());
    if (total > INT_MAX) return GatherInTurn(bytes, sizes);
    const std::vector<int> counts(sizes.begin(), sizes.end());
    std::vector<int> starts(size_);
    std::exclusive_scan(counts.begin(), counts.end(), starts.begin(), 0);
    std::string joined(total, '\0');
    MPI_Allgatherv(bytes.data(), counts[rank_], MPI_BYTE, joined.data(), counts.data(),
                   starts.data(), MPI_BYTE, MPI_COMM_WORLD);
    std::vector<std::string> all(size_);
    for (int rank = 0; rank < size_; ++rank) all[rank] = joined.substr(starts[rank], counts[rank]);
    return all;
  }

 private:
  std::vector<std::string> GatherInTurn(const std::string& bytes,
                                        std::span<const uint64_t> sizes) const {
    std::vector<std::string> all(size_);
    all[rank_] = bytes;
    for (int rank = 0; rank < size_; ++rank) {
      all[rank].resize(sizes[rank]);
      InPieces(std::span<char>(all[rank]), [&](char* piece, int count) {
        MPI_Bcast(piece, count, MPI_BYTE, rank, MPI_COMM_WORLD);
      });
    }
    return all;
  }

  int rank_ = 0;
  int size_ = 1;
};

}  // namespace

Transport* RenewfitStartMpi() { return new MpiTransport; }

}  // namespace renewfit

#include "tests/support/ranks.h"

#include <algorithm>
#include <barrier>
#include <cstring>
#include <exception>
#include <thread>

namespace renewfit::test {
namespace {

struct Meeting {
  explicit Meeting(int size) : barrier(size), letters(size) {}
  std::barrier<> barrier;
  std::vector<std::string> letters;
};

class ThreadRank : public Collective {
 public:
  ThreadRank(Meeting& meeting, int rank) : meeting_(meeting), rank_(rank) {}

  int rank() const override { return rank_; }
  int size() const override { return static_cast<int>(meeting_.letters.size()); }
  void Sum(std::span<double> values) const override { Reduce(values, std::plus<>()); }
  void Max(std::span<double> values) const override {
    Reduce(values, [](double a, double b) { return std::max(a, b); });
  }
  std::vector<std::string> Gather(const std::string& bytes) const override {
    meeting_.letters[rank_] = bytes;
    meeting_.barrier.arrive_and_wait();
    std::vector<std::string> all = meeting_.letters;
    meeting_.barrier.arrive_and_wait();
    return all;
  }

 private:
  void Reduce(std::span<double> values, const std::function<double(double, double)>& join) const {
    const auto all = Gather({reinterpret_cast<const char*>(values.data()), values.size_bytes()});
    for (size_t rank = 0; rank < all.size(); ++rank) {
      for (size_t i = 0; i < std::min(values.size(), all[rank].size() / sizeof(double)); ++i) {
        double value = 0;
        std::memcpy(&value, all[rank].data() + i * sizeof(double), sizeof(double));
        values[i] = rank == 0 ? value : join(values[i], value);
      }
    }
  }

  Meeting& meeting_;
  int rank_;
};

}  // namespace

void RunOnRanks(int size, const std::function<void(const Collective&)>& work) {
  Meeting meeting(size);
  std::vector<std::exception_ptr> failures(size);
  std::vector<std::thread> threads;
  threads.reserve(size);
  for (int rank = 0; rank < size; ++rank) {
    threads.emplace_back([&, rank] {
      try {
        work(ThreadRank(meeting, rank));
      } catch (...) {
        failures[rank] = std::current_exception();
      }
      meeting.barrier.arrive_and_drop();
    });
  }
  for (std::thread& thread : threads) thread.join();
  for (const std::exception_ptr& failure : failures) {
    if (failure) std::rethrow_exception(failure);
  }
}

}  // namespace renewfit::test

#include "io/tables/hdf5/sink.h"

#include <fcntl.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <numeric>
#include <system_error>

#include "engine/base/memory.h"
#include "io/system/files.h"
#include "io/tables/hdf5/layouts/dataset.h"

namespace renewfit {
namespace {

using hdf5::Check;
using hdf5::Handle;

Handle TextType(size_t width) {
  Handle type(H5Tcopy(H5T_C_S1));
  Check(H5Tset_size(type, std::max<size_t>(width, 1)));
  Check(H5Tset_strpad(type, H5T_STR_NULLPAD));
  Check(H5Tset_cset(type, H5T_CSET_UTF8));
  return type;
}

hid_t NativeType(Storage storage) {
  // In the order of Storage.
  const std::array<hid_t, 10> types = {
      H5T_NATIVE_DOUBLE, H5T_NATIVE_FLOAT, H5T_NATIVE_INT8,   H5T_NATIVE_UINT8, H5T_NATIVE_INT16,
      H5T_NATIVE_UINT16, H5T_NATIVE_INT32, H5T_NATIVE_UINT32, H5T_NATIVE_INT64, H5T_NATIVE_UINT64};
  return types[static_cast<size_t>(storage)];
}

// An enum's labels must fit in one header message of 64 KB. Other factors are written as a group
// of codes and categories, as AnnData does.
bool NeedsCategories(const Column& column) {
  constexpr size_t kMostEnumBytes = 60'000;
  if (!column.is_factor()) return false;
  size_t bytes = 0;
  for (const std::string& level : column.levels()) bytes += level.size() + 8 + column.width();
  return bytes == 0 || bytes > kMostEnumBytes;
}

Handle StoredType(const Column& column) {
  if (column.is_text()) return TextType(column.width());
  if (!column.is_factor() || NeedsCategories(column))
    return Handle(H5Tcopy(NativeType(column.storage())));
  Handle type(H5Tenum_create(NativeType(column.storage())));
  for (size_t code = 0; code < column.levels().size(); ++code) {
    VisitStorage(column.storage(), [&](auto value) {
      value = static_cast<decltype(value)>(code);
      Check(H5Tenum_insert(type, column.levels()[code].c_str(), &value));
    });
  }
  return type;
}

std::string LinkName(const std::string& name) {
  std::string link;
  for (const char c : name) {
    const bool plain = c != '/' && c != '%' && name != ".";
    link += plain ? std::string(1, c) : fmt::format("%{:02X}", static_cast<unsigned char>(c));
  }
  return link;
}

void SetTextAttribute(hid_t object, const char* name, const std::string& text) {
  const Handle type = TextType(text.size());
  const Handle attribute(
      H5Acreate2(object, name, type, Handle(H5Screate(H5S_SCALAR)), H5P_DEFAULT, H5P_DEFAULT));
  Check(H5Awrite(attribute, type, text.c_str()));
}

Handle CreateVector(hid_t location, const std::string& name, hid_t type, hsize_t rows) {
  const Handle properties(H5Pcreate(H5P_DATASET_CREATE));
  Check(H5Pset_alloc_time(properties, H5D_ALLOC_TIME_EARLY));
  Check(H5Pset_fill_time(properties, H5D_FILL_TIME_NEVER));
  Check(H5Pset_obj_track_times(properties, false));
  return Handle(H5Dcreate2(location, name.c_str(), type,
                           Handle(H5Screate_simple(1, &rows, nullptr)), H5P_DEFAULT, properties,
                           H5P_DEFAULT));
}

Handle CreateCategorical(hid_t file, const Column& column, size_t rows) {
  Handle group(
      H5Gcreate2(file, LinkName(column.name()).c_str(), H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
  SetTextAttribute(group, "encoding-type", "categorical");
  CreateVector(group, "codes", StoredType(column), rows);
  const Handle type = TextType(H5T_VARIABLE);
  std::vector<const char*> labels;
  for (const std::string& level : column.levels()) labels.push_back(level.c_str());
  const hsize_t count = labels.size();
  const Handle categories(H5Dcreate2(group, "categories", type,
                                     Handle(H5Screate_simple(1, &count, nullptr)), H5P_DEFAULT,
                                     H5P_DEFAULT, H5P_DEFAULT));
  if (count > 0) Check(H5Dwrite(categories, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, labels.data()));
  return group;
}

template <typename Work>
void WithSystemErrors(const Work& work) {
  const hdf5::Lock lock;
  errno = 0;
  try {
    work();
  } catch (const hdf5::Failure&) {
    throw std::system_error(errno != 0 ? errno : EIO, std::generic_category());
  }
}

class Hdf5Sink : public TableSink {
 public:
  Hdf5Sink(const std::filesystem::path& draft, std::span<const Column> layout, size_t first_row,
           size_t rows)
      : file_(draft), held_(layout.size()), next_row_(first_row), end_row_(first_row + rows) {
    if (rows == 0) return;
    WithSystemErrors([&] {
      const Handle file = hdf5::OpenForReading(draft);
      for (const Column& column : layout) {
        const std::string path =
            LinkName(column.name()) + (NeedsCategories(column) ? "/codes" : "");
        starts_.push_back(H5Dget_offset(Handle(H5Dopen2(file, path.c_str(), H5P_DEFAULT))));
        if (starts_.back() == HADDR_UNDEF) hdf5::ThrowFailure();
        // Where it works, this finds a full disk early and spares each write an allocation.
        const auto bytes = static_cast<off_t>(column.width());
        if (fallocate(file_.descriptor(), 0, starts_.back() + first_row * bytes, rows * bytes) !=
                0 &&
            (errno == ENOSPC || errno == EDQUOT)) {
          throw std::system_error(errno, std::generic_category());
        }
      }
    });
  }

  size_t size() const override { return 0; }

  void Append(std::span<const Column> chunk) override {
    const size_t room = std::min(kMostHeldBytes, MemoryLimit() / 32);
    const bool hold =
        chunk.size() * kHugePageBytes <= room && next_row_ + chunk[0].size() < end_row_;
    for (size_t i = 0; i < starts_.size(); ++i) {
      const size_t width = chunk[i].width();
      WriteInPages(starts_[i] + next_row_ * width,
                   {static_cast<const char*>(chunk[i].data().get()), chunk[i].size() * width},
                   held_[i], hold);
    }
    next_row_ += chunk[0].size();
  }

  void Finish(size_t /*bytes_before*/) override { file_.Flush(); }

 private:
  // The kernel caches what is written in whole huge pages as such, and a fit that maps the file
  // then takes one fault in place of hundreds.
  static constexpr size_t kHugePageBytes = size_t{2} << 20;
  static constexpr size_t kMostHeldBytes = 16 * kHugePageBytes;

  // `held` ends at `offset` and is not yet written. With `hold`, it takes a last part of a page.
  void WriteInPages(size_t offset, std::string_view bytes, std::string& held, bool hold) {
    while (!bytes.empty()) {
      const std::string_view part = bytes.substr(0, kHugePageBytes - offset % kHugePageBytes);
      bytes.remove_prefix(part.size());
      offset += part.size();
      if (hold && offset % kHugePageBytes != 0) {
        held += part;
        return;
      }
      const std::string_view page = held.empty() ? part : held += part;
      file_.Write(offset - page.size(), page);
      held.clear();
      RelieveMemory();
    }
  }

  DraftFile file_;
  std::vector<size_t> starts_;
  std::vector<std::string> held_;
  size_t next_row_;
  size_t end_row_;
};

}  // namespace

void CreateHdf5Table(const std::filesystem::path& draft, std::span<const Column> layout,
                     const std::set<std::string>& day_columns, std::span<const size_t> rows) {
  const size_t total = std::accumulate(rows.begin(), rows.end(), size_t{0});
  WithSystemErrors([&] {
    const Handle creation(H5Pcreate(H5P_FILE_CREATE));
    Check(H5Pset_link_creation_order(creation, H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED));
    Check(H5Pset_obj_track_times(creation, false));
    const Handle access = hdf5::UnlockedAccess();
    Check(H5Pset_alignment(access, 1, 64));
    Check(H5Pset_small_data_block_size(access, 0));
    const Handle file(H5Fcreate(draft.c_str(), H5F_ACC_EXCL, creation, access));
    for (const Column& column : layout) {
      const Handle object = NeedsCategories(column) ? CreateCategorical(file, column, total)
                                                    : CreateVector(file, LinkName(column.name()),
                                                                   StoredType(column), total);
      SetTextAttribute(object, hdf5::kNameAttribute, column.name());
      if (!column.is_factor() && !column.is_text() && day_columns.contains(column.name())) {
        SetTextAttribute(object, "units", hdf5::kDayUnits);
      }
    }
    Check(H5Fflush(file, H5F_SCOPE_LOCAL));
  });
}

std::unique_ptr<TableSink> OpenHdf5Sink(const std::filesystem::path& draft,
                                        std::span<const Column> layout,
                                        std::span<const size_t> rows, int rank) {
  return std::make_unique<Hdf5Sink>(
      draft, layout, std::accumulate(rows.begin(), rows.begin() + rank, size_t{0}), rows[rank]);
}

}  // namespace renewfit

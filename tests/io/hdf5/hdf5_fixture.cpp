#include "tests/io/hdf5/hdf5_fixture.h"

namespace renewfit::test {

using hdf5::Check;

Handle StringType(size_t size, H5T_cset_t set) {
  Handle type(H5Tcopy(H5T_C_S1));
  Check(H5Tset_size(type, size));
  Check(H5Tset_strpad(type, H5T_STR_NULLPAD));
  Check(H5Tset_cset(type, set));
  return type;
}

Handle EnumType(hid_t base, const std::vector<std::pair<const char*, uint8_t>>& members) {
  Handle type(H5Tenum_create(base));
  for (const auto& [name, value] : members) Check(H5Tenum_insert(type, name, &value));
  return type;
}

Handle Chunked(const std::vector<hsize_t>& chunk) {
  Handle properties(H5Pcreate(H5P_DATASET_CREATE));
  Check(H5Pset_chunk(properties, static_cast<int>(chunk.size()), chunk.data()));
  return properties;
}

void Hdf5::Restart(hid_t creation) {
  file_.reset();
  file_.emplace(H5Fcreate(options_.paths[0].c_str(), H5F_ACC_TRUNC, creation, H5P_DEFAULT));
}

Handle Hdf5::Add(const std::string& path, hid_t type, const std::vector<hsize_t>& shape,
                 const void* bytes, hid_t properties) {
  const Handle links(H5Pcreate(H5P_LINK_CREATE));
  Check(H5Pset_create_intermediate_group(links, 1));
  const Handle space(H5Screate_simple(static_cast<int>(shape.size()), shape.data(), nullptr));
  Handle dataset(H5Dcreate2(*file_, path.c_str(), type, space, links, properties, H5P_DEFAULT));
  if (bytes != nullptr) Check(H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, bytes));
  return dataset;
}

namespace {

void SetScalar(hid_t file, const std::string& path, const std::string& name, hid_t type,
               const void* value) {
  const Handle object(H5Oopen(file, path.c_str(), H5P_DEFAULT));
  const Handle space(H5Screate(H5S_SCALAR));
  Check(H5Awrite(Handle(H5Acreate2(object, name.c_str(), type, space, H5P_DEFAULT, H5P_DEFAULT)),
                 type, value));
}

}  // namespace

void Hdf5::SetText(const std::string& path, const std::string& name, const std::string& text) {
  SetScalar(*file_, path, name, StringType(text.size()), text.data());
}

void Hdf5::SetNumber(const std::string& path, const std::string& name, double value) {
  SetScalar(*file_, path, name, H5T_NATIVE_DOUBLE, &value);
}

LoadedTable Hdf5::Load(const std::vector<std::string>& columns) {
  file_.reset();
  return ReadTable(options_, columns.empty() ? ListColumnNames(options_) : columns);
}

std::string Hdf5::Read(const std::vector<std::string>& columns) {
  std::string text;
  const std::string failure = FailureOf([&] { text = TableText(Load(columns).table.columns); });
  return text.empty() ? failure : text;
}

}  // namespace renewfit::test

#include "io/tables/hdf5/layouts/catalog.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <map>
#include <set>

#include "engine/base/errors.h"
#include "io/tables/columns/limits.h"
#include "io/tables/csv/read/cursor.h"
#include "io/tables/hdf5/layouts/dataset.h"
#include "io/tables/hdf5/layouts/pandas.h"
#include "io/tables/hdf5/storage/library.h"
#include "io/tables/hdf5/storage/links.h"
#include "io/tables/hdf5/values/decode.h"

namespace renewfit::hdf5 {
namespace {

// What writers call the list of a matrix's column names.
constexpr std::array<const char*, 12> kNameLists = {
    "column_names", "columns", "colnames", "col_names",      "cols",      "feature_names",
    "header",       "fields",  "names",    "variable_names", "variables", "labels"};

// A list of strings, or one string with commas.
std::vector<std::string> NamesInAttribute(hid_t object, const std::string& attribute) {
  std::vector<std::string> texts = TextsAttribute(object, attribute);
  if (texts.size() != 1) return texts;
  std::vector<std::string> names;
  CsvCursor cursor(texts[0], 0, ',');
  cursor.NextRecord(texts[0].size());
  while (cursor.in_record()) names.emplace_back(cursor.NextCell());
  return names;
}

std::vector<std::string> NamesInDataset(hid_t file, const std::string& path, size_t count) {
  const auto list = OpenIfPresent(file, path);
  if (!list || H5Iget_type(*list) != H5I_DATASET || Shape(*list) != std::vector<hsize_t>{count} ||
      H5Tget_class(Handle(H5Dget_type(*list))) != H5T_STRING) {
    return {};
  }
  return ReadLabelList(file, FieldsOfDataset(*list, path, "")[0]);
}

struct MatrixNames {
  std::vector<std::string> names;  // Empty if none were found.
  std::string dataset;             // Where they are, unless in an attribute.
};

// From an attribute of the matrix or its group, or from a dataset beside it.
MatrixNames FindMatrixNames(hid_t file, const std::string& path) {
  const Handle matrix(H5Dopen2(file, path.c_str(), H5P_DEFAULT));
  const std::vector<hsize_t> shape = Shape(matrix);
  for (const char* list : kNameLists) {
    std::vector<std::string> names = NamesInAttribute(matrix, list);
    if (names.size() == shape[0] || names.size() == shape[1]) return {std::move(names)};
  }
  // Elsewhere, a list as long as the longer axis is more likely to label the rows.
  const size_t count = std::min(shape[0], shape[1]);
  const std::string folder = path.substr(0, path.rfind('/') + 1);
  const Handle group(H5Gopen2(file, folder.c_str(), H5P_DEFAULT));
  for (const char* list : kNameLists) {
    for (const std::string& beside : {path + "_" + list, folder + list}) {
      if (auto names = NamesInDataset(file, beside, count); !names.empty()) return {names, beside};
    }
    if (auto names = NamesInAttribute(group, list); names.size() == count) return {names};
  }
  return {};
}

// The columns lie along whichever axis has one entry per name. Throws ConfigError if none has.
std::vector<Field> MatrixFields(hid_t file, const std::string& path,
                                const std::vector<std::string>& names) {
  const Handle matrix(H5Dopen2(file, path.c_str(), H5P_DEFAULT));
  const std::vector<hsize_t> shape = Shape(matrix);
  if (names.empty() || (names.size() != shape[0] && names.size() != shape[1])) {
    throw ConfigError(
        fmt::format("data.column_names: {} is a {} x {} matrix, and needs {} names, not {}", path,
                    shape[0], shape[1], std::min(shape[0], shape[1]), names.size()));
  }
  // R and MATLAB store a column as a line.
  const bool by_column = HasAttribute(matrix, "rhdf5-NA.OK") ||
                         HasAttribute(matrix, "MATLAB_class") || HasAttribute(matrix, "colnames");
  const bool transposed = names.size() == shape[0] && (names.size() != shape[1] || by_column);
  std::vector<Field> fields = FieldsOfDataset(matrix, path, "", transposed);
  if (fields.size() != names.size()) throw Failure(path + " is a matrix of records");
  for (size_t i = 0; i < names.size(); ++i) fields[i].name = names[i];
  return fields;
}

enum class Role { kNothing, kGroup, kPandas, kCategorical, kObject, kVector, kCompound, kMatrix };

Role RoleOf(hid_t object) {
  const H5I_type_t kind = H5Iget_type(object);
  if (kind != H5I_GROUP && kind != H5I_DATASET) return Role::kNothing;
  if (!MatlabRefusal(object).empty()) return Role::kObject;
  if (kind == H5I_GROUP) {
    if (TextAttribute(object, "encoding-type") == "categorical") return Role::kCategorical;
    return IsPandasGroup(object) ? Role::kPandas : Role::kGroup;
  }
  const std::vector<hsize_t> shape = Shape(object);
  if (shape.empty() || IsBareDimension(object)) return Role::kNothing;
  if (shape.size() > 2) return Role::kObject;
  if (shape.size() == 2 && shape[0] == 1 && shape[1] == 1) return Role::kNothing;
  if (shape.size() == 2 && shape[0] != 1 && shape[1] != 1 && !IsCharacterMatrix(object)) {
    return Role::kMatrix;
  }
  const Handle type(H5Dget_type(object));
  const bool compound =
      H5Tget_class(type) == H5T_COMPOUND && !FieldsOfType(type, {}).at(0).name.empty();
  return compound ? Role::kCompound : Role::kVector;
}

struct Member {
  std::string name;
  std::string path;
  Role role;
  std::string refusal;  // If it cannot be opened. It then passes for a vector.
};

// Without the bookkeeping of MATLAB and PyTables, and the datasets that name a matrix's columns.
std::vector<Member> MembersOf(hid_t file, const std::string& path) {
  const Handle group(H5Gopen2(file, path.c_str(), H5P_DEFAULT));
  std::vector<Member> members;
  std::vector<std::string> name_lists;
  for (const std::string& name : MemberNames(group)) {
    if (name == "#refs#" || name == "#subsystem#") continue;
    const auto object = OpenIfPresent(group, name);
    if (!object) {
      H5G_stat_t found{};
      if (H5Gget_objinfo(group, name.c_str(), true, &found) >= 0 && found.type == H5G_TYPE)
        continue;
      members.push_back({name, ChildPath(path, name), Role::kVector, OpeningRefusal(group, name)});
      continue;
    }
    if (TextAttribute(*object, "CLASS") == "TINDEX") continue;
    H5L_info_t link{};
    Check(H5Lget_info(group, name.c_str(), &link, H5P_DEFAULT));
    const Role role = RoleOf(*object);
    // A soft link to a group leads to tables that are found under their own names.
    if (role == Role::kGroup && link.type != H5L_TYPE_HARD) continue;
    members.push_back({name, ChildPath(path, name), role});
    if (role == Role::kMatrix)
      name_lists.push_back(FindMatrixNames(file, members.back().path).dataset);
  }
  std::erase_if(members, [&](const Member& member) {
    return std::count(name_lists.begin(), name_lists.end(), member.path) > 0;
  });
  return members;
}

class TableFinder {
 public:
  TableFinder(hid_t file, const ReadOptions& options) : file_(file), options_(options) {}

  std::vector<std::string> Find() {
    if (IsPandasGroup(Handle(H5Gopen2(file_, "/", H5P_DEFAULT)))) return {"/"};
    IsNew("/");
    Search("/", 0);
    return likely_.empty() ? unlikely_ : likely_;
  }

 private:
  // Links can give an object several names, and can lead round in a circle.
  bool IsNew(const std::string& path) {
    H5G_stat_t object{};
    Check(H5Gget_objinfo(file_, path.c_str(), true, &object));
    return seen_.insert({object.fileno[0], object.objno[0], object.objno[1]}).second;
  }

  void Search(const std::string& path, int depth) {
    constexpr int kDeepest = 32;
    constexpr int kMostGroups = 20'000;
    if (depth > kDeepest || ++groups_ > kMostGroups) {
      throw Failure("it has too many groups to search; name the table with data.table");
    }
    const std::vector<Member> members = MembersOf(file_, path);
    const auto count = [&](Role role) {
      return std::count_if(members.begin(), members.end(), [&](auto& m) { return m.role == role; });
    };
    const auto vectors = count(Role::kVector) + count(Role::kCategorical);
    bool joined = false;
    for (const Member& member : members) {
      const bool table = member.role == Role::kPandas || member.role == Role::kCompound;
      if (table && IsNew(member.path)) likely_.push_back(member.path);
      if (member.role != Role::kMatrix) continue;
      const bool named = !FindMatrixNames(file_, member.path).names.empty();
      joined |= named && vectors > 0;
      if (named && vectors > 0) continue;
      (named || !options_.column_names.empty() ? likely_ : unlikely_).push_back(member.path);
    }
    if (vectors > 1 || joined) {
      likely_.push_back(path);
    } else if (vectors + count(Role::kObject) > 0) {
      unlikely_.push_back(path);
    }
    for (const Member& member : members) {
      if (member.role == Role::kGroup && IsNew(member.path)) Search(member.path, depth + 1);
    }
  }

  hid_t file_;
  const ReadOptions& options_;
  std::vector<std::string> likely_;
  std::vector<std::string> unlikely_;
  std::set<std::array<uint64_t, 3>> seen_;
  int groups_ = 0;
};

// A vector may be stored as 1 x N, as MATLAB does.
std::vector<Field> VectorFields(hid_t file, const std::string& path, const std::string& name) {
  const Handle dataset = OpenObject(file, path);
  const std::vector<hsize_t> shape = Shape(dataset);
  return FieldsOfDataset(dataset, path, name,
                         shape.size() == 2 && shape[0] == 1 && !IsCharacterMatrix(dataset));
}

std::vector<Field> MemberFields(hid_t file, const Member& member) {
  if (!member.refusal.empty()) return {{member.name, member.refusal}};
  const Handle object(H5Oopen(file, member.path.c_str(), H5P_DEFAULT));
  std::string name = TextAttribute(object, kNameAttribute);
  if (name.empty()) name = member.name;
  switch (member.role) {
    case Role::kVector: {
      std::vector<Field> fields = VectorFields(file, member.path, name);
      if (HasAttribute(object, kNameAttribute) && TextAttribute(object, "units") == kDayUnits) {
        fields.at(0).dates = true;
      }
      return fields;
    }
    case Role::kCategorical: {
      Field codes = VectorFields(file, member.path + "/codes", name).at(0);
      codes.categories = {VectorFields(file, member.path + "/categories", name).at(0)};
      codes.missing.clear();
      return {codes};
    }
    case Role::kMatrix: {
      const std::vector<std::string> names = FindMatrixNames(file, member.path).names;
      if (!names.empty()) return MatrixFields(file, member.path, names);
      return {{name, "is a matrix without column names; set data.table and data.column_names"}};
    }
    case Role::kObject: {
      const std::string refusal = MatlabRefusal(object);
      return {{name, refusal.empty() ? "has more than two dimensions" : refusal}};
    }
    default:
      return {};
  }
}

// Single values and the coordinates of other netCDF dimensions are notes on the table.
void RemoveAnnotations(hid_t file, std::vector<Field>& fields) {
  std::map<size_t, size_t> with_length;
  for (const Field& field : fields) ++with_length[field.rows];
  with_length.erase(0);
  if (with_length.size() < 2) return;
  std::erase_if(fields, [&](const Field& field) {
    return with_length[field.rows] == 1 && !field.dataset.empty() &&
           TextAttribute(Handle(H5Oopen(file, field.dataset.c_str(), H5P_DEFAULT)), "CLASS") ==
               "DIMENSION_SCALE";
  });
  for (Field& field : fields) {
    if (field.rows == 1) field.refusal = "has a single value, not one per row";
  }
}

std::vector<Field> GroupFields(hid_t file, const std::string& path) {
  std::vector<Field> fields;
  for (const Member& member : MembersOf(file, path)) {
    try {
      for (Field& field : MemberFields(file, member)) fields.push_back(std::move(field));
    } catch (const Failure& failure) {
      fields.push_back({member.name, fmt::format("cannot be read: {}", failure.what())});
    }
    if (fields.size() > kMaxColumns)
      throw Failure(fmt::format("over the limit of {} columns", kMaxColumns));
  }
  RemoveAnnotations(file, fields);
  return fields;
}

}  // namespace

std::vector<std::string> FindTables(hid_t file, const ReadOptions& options) {
  return TableFinder(file, options).Find();
}

std::vector<Field> TableFields(hid_t file, const std::string& path, const ReadOptions& options) {
  const Handle object(H5Oopen(file, path.c_str(), H5P_DEFAULT));
  const size_t slash = path.rfind('/');
  const std::string parent = path.substr(0, std::max<size_t>(slash, 1));
  const Role role = RoleOf(object);
  if (role == Role::kGroup) return GroupFields(file, path);
  if (role == Role::kPandas) return PandasFields(file, path);
  if (role == Role::kCompound) {
    const bool pandas = IsPandasGroup(Handle(H5Gopen2(file, parent.c_str(), H5P_DEFAULT)));
    return pandas ? PandasFields(file, parent) : VectorFields(file, path, "");
  }
  if (role != Role::kMatrix) return MemberFields(file, {path.substr(slash + 1), path, role});
  return MatrixFields(
      file, path,
      options.column_names.empty() ? FindMatrixNames(file, path).names : options.column_names);
}

}  // namespace renewfit::hdf5

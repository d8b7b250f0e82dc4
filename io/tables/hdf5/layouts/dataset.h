// The columns in one dataset, under the conventions of whoever wrote it.
#pragma once

#include <string>
#include <vector>

#include "io/tables/hdf5/values/field.h"

namespace renewfit::hdf5 {

// The attribute that holds a column's name where a dataset cannot bear it.
constexpr const char* kNameAttribute = "column_name";
// The `units` of a column of timestamps that renewfit wrote, as the CF conventions spell them.
constexpr const char* kDayUnits = "days since 1970-01-01";

// The columns of a vector, of a compound dataset, or of a matrix whose columns are its lines if
// `transposed`. `name` is the prefix of their names.
std::vector<Field> FieldsOfDataset(hid_t dataset, const std::string& path, const std::string& name,
                                   bool transposed = false);

// A dataset that only gives a netCDF dimension its length.
bool IsBareDimension(hid_t dataset);
// netCDF's strings: one line of single characters per row.
bool IsCharacterMatrix(hid_t dataset);
// Why a MATLAB variable is no column; empty if it is one, or is not from MATLAB.
std::string MatlabRefusal(hid_t object);

}  // namespace renewfit::hdf5

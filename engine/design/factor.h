// Any column as a factor.
#pragma once

#include "engine/base/collective.h"
#include "engine/table/column.h"
#include "engine/table/rows.h"

namespace renewfit {

// As R's factor(): the levels are the values that occur on `rows` of any rank, numbers ascending
// and a factor's in its own order, and are the same on every rank. There may be any number of
// them. Codes are valid on `rows`, where a missing value stays missing. A factor that needs no
// change is not copied.
Column AsFactor(const Column& column, const RowSet& rows,
                const Collective& ranks = Collective::Alone());

}  // namespace renewfit

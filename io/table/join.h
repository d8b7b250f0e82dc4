// Joins the pieces of a column, from all files and ranks, under one type and one list of levels.
#pragma once

#include <span>

#include "io/table/facts.h"

namespace renewfit {

// This rank's rows. The pieces are of one kind, and are emptied as they are copied.
Column JoinPieces(const Request& request, std::span<const PieceFacts> all, std::span<Piece> mine);

}  // namespace renewfit

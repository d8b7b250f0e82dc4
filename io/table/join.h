// Joins the pieces of a column, from all files and ranks, under one type and one list of levels.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "engine/base/collective.h"
#include "io/format/source.h"

namespace renewfit {

// What other ranks need to know of a piece.
struct PieceFacts {
  Piece piece;  // Its column has the type and levels, but no rows.
  std::string file;
  size_t rows = 0;
  bool blank = false;  // It holds numbers, and all are missing.
};

// The facts of every rank's pieces, in row order. `files` has a name for each piece.
std::vector<PieceFacts> GatherFacts(const Collective& ranks, std::span<const Piece> pieces,
                                    std::span<const std::string> files);

// Whether a column that was read as found holds labels. Throws ColumnError if it is numeric but
// for some cells or some files.
bool HoldsLabels(const std::string& name, std::span<const PieceFacts> all);

// This rank's rows. The pieces are of one kind, and are emptied as they are copied.
Column JoinPieces(const Request& request, std::span<const PieceFacts> all, std::span<Piece> mine);

// Warnings about levels that are probably meant to be one, or to be missing.
void WarnAboutLevels(const Column& factor, std::vector<std::string>& warnings);

}  // namespace renewfit

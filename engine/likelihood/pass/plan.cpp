#include "engine/likelihood/pass/plan.h"

#include <algorithm>

#include "engine/base/math/block_simd.h"

namespace renewfit {

PassPlan::PassPlan(const Frame& frame) : blocks((frame.rows.size() + kBlockRows - 1) / kBlockRows) {
  for (const Design& design : frame.designs)
    coefficients += static_cast<int>(design.coefficients.size());
  // A shard clears and adds a whole Hessian and every cell, which must be little beside its rows.
  const size_t hessian_blocks = size_t{1} * coefficients * coefficients / (16 * kBlockRows);
  shard_blocks = std::max(std::clamp<size_t>(blocks / 32, 16, 512), hessian_blocks);
  const size_t most_cells =
      std::min<size_t>(std::min(shard_blocks, blocks) * kBlockRows / 16, 2048);

  int first = 0;
  for (const Design& design : frame.designs) {
    const int parameter = static_cast<int>(constant.size());
    const size_t first_pack = packs.size();
    dense_start.push_back(dense.size());
    constant.push_back(!design.offset && (parameter > 0 || frame.groupings.empty()));
    for (const DesignPart& part : design.parts) {
      if (std::ranges::all_of(part.coefficient, [](int index) { return index < 0; })) continue;
      if (part.values || part.codes) constant.back() = false;
      if (!part.codes) {
        dense.push_back({part.values, first + part.coefficient[0]});
        continue;
      }
      PackedFactor factor{*part.codes, part.coefficient};
      for (int& index : factor.coefficient) index = index < 0 ? coefficients : first + index;
      auto pack = std::find_if(packs.begin() + static_cast<ptrdiff_t>(first_pack), packs.end(),
                               [&](const FactorPack& open) {
                                 return !open.values && !part.values &&
                                        open.cells * factor.coefficient.size() <= most_cells;
                               });
      if (pack == packs.end()) pack = packs.insert(pack, {parameter, {}, part.values});
      pack->cells *= factor.coefficient.size();
      pack->factors.push_back(std::move(factor));
    }
    first += static_cast<int>(design.coefficients.size());
  }
  dense_start.push_back(dense.size());
}

}  // namespace renewfit

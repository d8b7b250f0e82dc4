// Builds factors and text columns from cells that arrive on several threads.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <span>
#include <string>
#include <string_view>
#include <thread>
#include <vector>

#include "engine/table/column.h"

namespace renewfit {

// Numbers distinct texts in the order of their arrival.
class Dictionary {
 public:
  uint32_t Code(std::string_view text);
  size_t size() const { return ends_.size(); }
  std::string_view operator[](size_t code) const {
    const size_t begin = code == 0 ? 0 : ends_[code - 1];
    return {bytes_.data() + begin, ends_[code] - begin};
  }

  // In the order of their codes.
  std::vector<std::string> Texts() const;

 private:
  size_t SlotOf(std::string_view text) const;
  void Grow();

  std::string bytes_;
  std::vector<size_t> ends_;
  std::vector<uint32_t> slots_ = std::vector<uint32_t>(64);  // A code + 1, or 0 when free.
};

// Builds a factor. Each thread numbers its own cells, and the numbers are reconciled at the end.
class LabelCollector {
 public:
  // Consecutive rows, which one thread adds in order.
  class Run {
   public:
    Run() = default;
    Run(Dictionary* dictionary, uint8_t* bytes, uint32_t* codes)
        : dictionary_(dictionary), bytes_(bytes), codes_(codes) {}
    void Add(std::string_view cell) { AddCode(CodeOf(cell)); }
    // The two halves of Add, for a caller that knows which cells are alike.
    uint32_t CodeOf(std::string_view cell) { return dictionary_->Code(cell); }
    void AddCode(uint32_t code) {
      *bytes_++ = static_cast<uint8_t>(std::min<uint32_t>(code, UINT8_MAX));
      if (code >= UINT8_MAX) *codes_ = code;
      ++codes_;
    }

   private:
    Dictionary* dictionary_ = nullptr;
    uint8_t* bytes_ = nullptr;
    uint32_t* codes_ = nullptr;
  };

  LabelCollector(std::string name, size_t rows);

  // Thread-safe. The runs must cover every row once.
  Run StartRun(size_t first, size_t count);
  // `label` is asked once per thread and distinct cell, and gives nothing for a missing value.
  // The levels are `first_levels`, used or not, and then the others in byte order. The collector is
  // empty afterwards.
  Column Finish(const std::function<std::string(std::string_view cell)>& label,
                std::span<const std::string> first_levels = {});

 private:
  struct Vocabulary {
    Dictionary cells;
    std::vector<uint32_t> levels;  // Of each cell.
  };
  struct Range {
    size_t first;
    size_t count;
    const Vocabulary* vocabulary;
  };

  std::string name_;
  size_t rows_;
  // Fresh pages cost more than the work in them, so a row touches `codes_` only if its code is too
  // large for its byte.
  std::shared_ptr<uint8_t> bytes_;
  std::shared_ptr<uint32_t> codes_;
  std::mutex mutex_;
  std::map<std::thread::id, Vocabulary> threads_;
  std::vector<Range> ranges_;
};

using TextEmitter = std::function<void(size_t row, std::string_view text)>;

// A text column. `visit` is called twice and emits every row, from any threads.
Column CollectText(const std::string& name, size_t rows,
                   const std::function<void(const TextEmitter&)>& visit);

}  // namespace renewfit

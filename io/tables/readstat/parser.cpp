#include "io/tables/readstat/parser.h"

#include <fmt/format.h>

#include <algorithm>
#include <climits>
#include <exception>
#include <memory>

#include "engine/base/errors.h"
#include "engine/base/memory.h"
#include "engine/base/workspace.h"

namespace renewfit {
namespace {

constexpr std::string_view kEndsEarly = "it ends early";

// The mapped file as ReadStat reads it.
struct StatInput {
  std::string_view bytes;
  size_t position = 0;
  // Of the last read that met the end of the file: what it got, and how much it asked for.
  std::string_view short_read;
  size_t short_request = 0;

  static ssize_t Read(void* buffer, size_t size, void* context) {
    StatInput& input = *static_cast<StatInput*>(context);
    const std::string_view part = input.bytes.substr(input.position, size);
    if (part.size() < size) {
      input.short_read = part;
      input.short_request = size;
    }
    CountPassedBytes(part.size());
    input.position += part.copy(static_cast<char*>(buffer), size);
    return std::ssize(part);
  }

  static readstat_off_t Seek(readstat_off_t offset, readstat_io_flags_t whence, void* context) {
    StatInput& input = *static_cast<StatInput*>(context);
    size_t target = offset;
    if (whence == READSTAT_SEEK_CUR) target += input.position;
    if (whence == READSTAT_SEEK_END) target += input.bytes.size();
    if (target > input.bytes.size()) return -1;
    input.position = target;
    return static_cast<readstat_off_t>(target);
  }

  void Attach(readstat_parser_t* parser) {
    readstat_set_open_handler(parser, [](const char*, void*) { return 0; });
    readstat_set_close_handler(parser, [](void*) { return 0; });
    readstat_set_update_handler(
        parser, [](long, readstat_progress_handler, void*, void*) { return READSTAT_OK; });
    readstat_set_read_handler(parser, Read);
    readstat_set_seek_handler(parser, Seek);
    readstat_set_io_ctx(parser, this);
  }
};

// Calls the handlers, and keeps their exceptions from passing through C.
struct StatCalls {
  const StatHandlers& handlers;
  bool stop_after_variables = false;
  int64_t variables_left = 0;
  std::exception_ptr failure;

  template <typename Work>
  static int Run(void* context, const Work& work) {
    StatCalls& calls = *static_cast<StatCalls*>(context);
    try {
      return work(calls);
    } catch (...) {
      calls.failure = std::current_exception();
      return READSTAT_HANDLER_ABORT;
    }
  }

  static int Metadata(readstat_metadata_t* metadata, void* context) {
    return Run(context, [&](StatCalls& calls) {
      calls.variables_left = metadata->var_count;
      if (calls.handlers.metadata) calls.handlers.metadata(*metadata);
      return READSTAT_HANDLER_OK;
    });
  }

  static int Variable(int /*index*/, readstat_variable_t* variable, const char* set,
                      void* context) {
    return Run(context, [&](StatCalls& calls) {
      const bool wanted = calls.handlers.variable(*variable, set);
      if (--calls.variables_left == 0 && calls.stop_after_variables) return READSTAT_HANDLER_ABORT;
      return wanted ? READSTAT_HANDLER_OK : READSTAT_HANDLER_SKIP_VARIABLE;
    });
  }

  static int Label(const char* set, readstat_value_t code, const char* label, void* context) {
    return Run(context, [&](StatCalls& calls) {
      calls.handlers.label(set, code, label);
      return READSTAT_HANDLER_OK;
    });
  }

  static int Value(int row, readstat_variable_t* variable, readstat_value_t value, void* context) {
    return Run(context, [&](StatCalls& calls) {
      if (row % 4096 == 0) ThrowIfCancelled();
      calls.handlers.value(*variable, value);
      return READSTAT_HANDLER_OK;
    });
  }

  void Attach(readstat_parser_t* parser) const {
    readstat_set_metadata_handler(parser, Metadata);
    readstat_set_variable_handler(parser, Variable);
    if (handlers.label) readstat_set_value_label_handler(parser, Label);
    if (handlers.value) readstat_set_value_handler(parser, Value);
  }
};

// ReadStat takes the end of the file for the end of Stata's labels and of a transport file's rows.
bool EndsEarly(StatFormat format, const StatInput& input) {
  if (format == StatFormat::kSasTransport) {
    return input.bytes.size() % 80 != 0 ||
           input.short_read.find_first_not_of(std::string_view(" \0", 2)) != std::string_view::npos;
  }
  if (format != StatFormat::kStata) return false;
  if (input.bytes.starts_with('<')) {
    return input.bytes.find("</stata_dta>",
                            input.position - std::min<size_t>(input.position, 32)) ==
           std::string_view::npos;
  }
  return !input.short_read.empty() || input.short_request > sizeof(int32_t);
}

}  // namespace

void StatFile::RefuseAsDamaged(std::string_view fault) const {
  throw DataError(fmt::format("{} is a truncated or damaged {} file ({}); copy or export it again",
                              path, StatFormatName(format), fault));
}

void StatFile::Parse(const StatHandlers& handlers) const {
  const std::unique_ptr<readstat_parser_t, void (*)(readstat_parser_t*)> parser(
      readstat_parser_init(), readstat_parser_free);
  StatInput input{content.bytes};
  input.Attach(parser.get());
  // ReadStat would pass over all the pages of a SAS file, even with nothing to do there.
  StatCalls calls{handlers, format == StatFormat::kSas && !handlers.value};
  calls.Attach(parser.get());
  readstat_set_handler_character_encoding(parser.get(), nullptr);
  // Without a limit, it reads no rows of a plain SPSS file that does not state their number.
  if (format == StatFormat::kSpss) readstat_set_row_limit(parser.get(), INT_MAX);

  const auto parse = format == StatFormat::kStata  ? readstat_parse_dta
                     : format == StatFormat::kSpss ? readstat_parse_sav
                     : format == StatFormat::kSas  ? readstat_parse_sas7bdat
                                                   : readstat_parse_xport;
  const readstat_error_t error = parse(parser.get(), path.c_str(), &calls);
  if (calls.failure) std::rethrow_exception(calls.failure);
  switch (error) {
    case READSTAT_OK:
    case READSTAT_ERROR_USER_ABORT:
      if (EndsEarly(format, input)) RefuseAsDamaged(kEndsEarly);
      return;
    case READSTAT_ERROR_READ:
    case READSTAT_ERROR_SEEK:
      RefuseAsDamaged(kEndsEarly);
    case READSTAT_ERROR_UNSUPPORTED_CHARSET:
    case READSTAT_ERROR_UNSUPPORTED_COMPRESSION:
    case READSTAT_ERROR_UNSUPPORTED_FILE_FORMAT_VERSION:
      throw DataError(fmt::format(
          "{} is a damaged {} file, or of a kind that cannot be read ({}); export it as CSV", path,
          StatFormatName(format), readstat_error_message(error)));
    default:
      RefuseAsDamaged(readstat_error_message(error));
  }
}

}  // namespace renewfit

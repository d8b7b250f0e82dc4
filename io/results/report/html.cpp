#include "io/results/report/html.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/text/text.h"

namespace renewfit::html {
namespace {

constexpr std::string_view kStyle = R"css(
:root{color-scheme:light dark;--page:#f6f7f9;--card:#fff;--ink:#1b2330;--soft:#5b6677;
--rule:#e2e6ec;--bar:#c9d6e6;--s0:#1d5fb4;--s1:#c9620a;--s2:#12876f;
--good:#12805c;--edge:#a86400;--bad:#c1272d}
@media(prefers-color-scheme:dark){:root{--page:#12161c;--card:#1a2029;--ink:#e4e9f0;--soft:#9aa6b6;
--rule:#2d3643;--bar:#39485c;--s0:#6ea8f5;--s1:#f0a050;--s2:#4cc9ab;
--good:#4cc99a;--edge:#e8b04a;--bad:#f47a7e}}
*{box-sizing:border-box}
body{margin:0;background:var(--page);color:var(--ink);overflow-wrap:anywhere;
font:15px/1.5 system-ui,-apple-system,"Segoe UI","Liberation Sans",Arial,sans-serif}
main{max-width:1120px;margin:auto;padding:28px 20px 48px}
h1{font-size:27px;line-height:1.2;margin:0 0 6px}
h2{font-size:19px;margin:32px 0 10px}
h3{font-size:15px;margin:0 0 6px}
code{font:13.5px/1.5 ui-monospace,Menlo,Consolas,"Liberation Mono",monospace;color:var(--soft)}
.card,figure{background:var(--card);border:1px solid var(--rule);border-radius:8px;padding:16px;
margin:0 0 14px;min-width:0;break-inside:avoid}
.headline{border-left:5px solid var(--tone);margin-top:18px}
.headline h2{margin:0;color:var(--tone)}
.good{--tone:var(--good)}.edge{--tone:var(--edge)}.bad{--tone:var(--bad)}
.headline p{margin:6px 0 0}
.headline ul{margin:10px 0 0;padding-left:20px;max-height:300px;overflow:auto}
.headline b{color:var(--edge)}
.numbers{display:flex;flex-wrap:wrap;gap:10px 30px;margin:14px 0 0;padding-top:12px;
border-top:1px solid var(--rule)}
.numbers dt{font-size:13px;color:var(--soft)}
.numbers dd{margin:0;font-size:19px;font-weight:600}
.grid{display:grid;gap:0 14px;grid-template-columns:repeat(auto-fill,minmax(min(100%,420px),1fr))}
.row{grid-column:1/-1}.tall{grid-row:span 2}.grid>div{min-width:0}
.note{color:var(--soft);font-size:13px;margin:8px 0 0}
.frame{overflow:auto;max-height:940px}
table{border-collapse:collapse;width:100%;font-size:14px;font-variant-numeric:tabular-nums}
th,td{padding:4px 0 4px 18px;text-align:right;white-space:nowrap}
td{border-top:1px solid var(--rule)}
th{position:sticky;top:0;background:var(--card);color:var(--soft);font-size:13px;font-weight:600}
th:first-child,td:first-child{text-align:left;padding-left:0}
td:first-child,.facts td{white-space:normal;text-align:left;min-width:4em;max-width:26em}
.wide td:first-child{min-width:11em}
.facts td:first-child{min-width:15em;color:var(--soft)}
td small{color:var(--soft);font-size:12.5px}
td svg{display:block;margin-left:auto}
figure svg{display:block;width:100%;height:auto}
svg text{fill:var(--soft);font-size:13px;stroke:none}
.mesh{stroke:var(--rule)}.guide{stroke:var(--soft);stroke-dasharray:4 4}.axis{stroke:var(--soft)}
.bar{fill:var(--bar)}.band{fill:var(--s0);opacity:.18}svg .small text{font-size:12px}
.faint{stroke:var(--soft);opacity:.45}svg polyline.faint{stroke-width:1.2}
.s0{stroke:var(--s0);fill:var(--s0)}.s1{stroke:var(--s1);fill:var(--s1)}
.s2{stroke:var(--s2);fill:var(--s2)}.ink{stroke:var(--ink);fill:var(--ink)}
svg polyline[class]{fill:none;stroke-width:2;stroke-linejoin:round}
polyline.s1{stroke-dasharray:6 3}polyline.s2{stroke-dasharray:2 3}svg polyline.thick{stroke-width:4}
polyline.solid{stroke-dasharray:none}
@media(max-width:520px){main{padding:18px 10px}.card,figure{padding:12px}h1{font-size:22px}
table{font-size:13px}th,td{padding-left:12px}
svg text{font-size:16px}.numbers{gap:8px 24px}.facts td,.facts td:first-child{min-width:8em}}
@media print{body{background:none}.frame,.headline ul{max-height:none;overflow:visible}}
)css";

constexpr std::string_view kMinus = "\u2212";

}  // namespace

std::string Escape(std::string_view text) {
  std::string escaped;
  for (const char c : Printable(text)) {
    const bool special = c == '&' || c == '<' || c == '>' || c == '"' || c == '\'';
    escaped += special ? fmt::format("&#{};", static_cast<int>(c)) : std::string(1, c);
  }
  return escaped;
}

std::string Fixed(double value, int decimals) {
  if (std::isnan(value)) return "\u2013";
  const double size = std::abs(value);
  std::string digits = std::isinf(size) ? "\u221e"
                       : size >= 1e13   ? fmt::format("{:.3e}", size)
                                        : fmt::format("{:.{}f}", size, decimals);
  for (size_t end = std::min(digits.find('.'), digits.size()); end > 3; end -= 3) {
    digits.insert(end - 3, 1, ',');
  }
  const bool negative = value < 0 && digits.find_first_not_of("0.") != std::string::npos;
  return negative ? std::string(kMinus) + digits : digits;
}

std::string Significant(double value, int digits) {
  if (value == 0 || !std::isfinite(value)) return Fixed(value, 0);
  const int exponent = static_cast<int>(std::floor(std::log10(std::abs(value))));
  if (exponent >= -5 && exponent < 7) return Fixed(value, std::max(digits - 1 - exponent, 0));
  return fmt::format("{}{:.2e}", value < 0 ? kMinus : "", std::abs(value));
}

std::string PValue(double p) { return p < 1e-4 ? "<0.0001" : Fixed(p, 4); }

std::string RatioText(double ratio, int decimals) {
  return ratio > 0.1 && ratio < 10 ? Fixed(ratio, decimals) : Significant(ratio, decimals);
}

std::string ConfidenceText(const SavedModel& model) {
  return fmt::format("{:.6g}%", 100 * model.config.inference.confidence_level);
}

std::string CheckedRowsText(const CheckedRows& checked) {
  return fmt::format("{} {} rows", checked.sampled ? "a sample of" : "all", Fixed(checked.rows, 0));
}

std::string Table(std::span<const std::string> header,
                  std::span<const std::vector<std::string>> rows) {
  constexpr size_t kMostNarrowColumns = 4;
  std::string text = fmt::format("<div class=frame><table{}>",
                                 header.size() > kMostNarrowColumns ? " class=wide" : "");
  if (!header.empty()) text += fmt::format("<tr><th>{}\n", fmt::join(header, "<th>"));
  for (const auto& row : rows) text += fmt::format("<tr><td>{}\n", fmt::join(row, "<td>"));
  constexpr size_t kMostRowsInView = 30;
  return text + "</table></div>\n" +
         Note(rows.size() > kMostRowsInView
                  ? fmt::format("Scroll within the table for all {} rows.", Fixed(rows.size(), 0))
                  : "");
}

std::string TitledTable(const ReportTable& table) {
  ReportTable escaped = table;
  for (std::string& cell : escaped.header) cell = Escape(cell);
  for (std::vector<std::string>& row : escaped.rows) {
    for (std::string& cell : row) cell = Escape(cell);
  }
  // Without a header it lists facts, which read better from the left.
  return fmt::format("<section class=\"card{}\"><h3>{}</h3>{}{}</section>\n",
                     table.header.empty() ? " facts" : "", Escape(table.title),
                     Table(escaped.header, escaped.rows), Note(table.note));
}

std::string Note(std::string_view text) {
  return text.empty() ? "" : fmt::format("<p class=note>{}</p>\n", Escape(text));
}

std::string CardGrid(std::string_view heading, std::string_view text, std::string_view cards) {
  if (cards.empty()) return "";
  return fmt::format("<h2>{}</h2>\n{}<div class=grid>{}</div>\n", Escape(heading),
                     text.empty() ? "" : fmt::format("<p>{}</p>", Escape(text)), cards);
}

std::string Page(std::string_view title, std::string_view body) {
  return fmt::format(R"(<!DOCTYPE html>
<html lang=en><head><meta charset=utf-8>
<meta name=viewport content="width=device-width,initial-scale=1">
<meta http-equiv=Content-Security-Policy content="default-src 'none';style-src 'unsafe-inline'">
<title>{}</title><style>{}</style></head>
<body><main>
{}</main></body></html>
)",
                     Escape(title), kStyle, body);
}

}  // namespace renewfit::html

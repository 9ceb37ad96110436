#include "probe.h"

#include "base/text.h"
#include "json.h"
#include "text.h"

namespace agentd::ctl {
namespace {

std::string stackText(const model::Labels& labels) {
  std::vector<std::string> words;
  for (const model::Label label : labels)
    words.push_back(label == model::kImplicitNull ? "pop" : grammar::wordOf(label));
  return join(words, "/");
}

}  // namespace

Columns ProbeReport::columns() {
  return {mib::kResultSequence,  mib::kResultAddress, mib::kResultCode,   mib::kResultSubcode,
          mib::kResultRoundTrip, mib::kResultNextHop, mib::kResultLabels, mib::kResultMtu};
}

void ProbeReport::add(const Row& row) {
  const Number code = row.number(mib::kResultCode);
  const Text labels = row.octets(mib::kResultLabels);
  lines_.push_back({row.number(mib::kResultSequence).value_or(0),
                    addressText(row.octets(mib::kResultAddress).value_or("")),
                    code ? std::optional(static_cast<model::ReturnCode>(*code)) : std::nullopt,
                    row.number(mib::kResultSubcode), row.number(mib::kResultRoundTrip),
                    addressText(row.octets(mib::kResultNextHop).value_or("")),
                    labels ? std::optional(model::labelsIn(*labels)) : std::nullopt,
                    row.number(mib::kResultMtu)});
  if (!asJson_) print(lines_.back());
}

/// Lines are printed as they come, so the columns cannot wait to learn their widths.
void ProbeReport::print(const Line& line) {
  constexpr size_t kIpv4Width = 15;
  constexpr size_t kIpv6Width = 26;
  const auto put = [&](const auto&... cells) {
    std::println("{0:>3}  {1:<{7}}  {2:<{7}}  {3:<11}  {4:>5}  {5:>9}  {6}", cells..., width_);
  };
  if (width_ == 0) {
    const bool isIpv6 = (cell(line.address) + cell(line.nextHop)).find(':') != std::string::npos;
    width_ = isIpv6 ? kIpv6Width : kIpv4Width;
    put(mode_ == model::ProbeMode::ping ? "SEQ" : "HOP", "ADDRESS", "NEXT HOP", "LABELS", "MTU",
        "TIME", "RESULT");
  }
  const std::string silence = line.sequence == 0 ? "this router" : "no reply";
  put(line.sequence, cell(line.address), cell(line.nextHop),
      line.labels && !line.labels->empty() ? stackText(*line.labels) : "-", cell(line.mtu),
      line.microseconds ? std::format("{:.2f} ms", static_cast<double>(*line.microseconds) / 1000)
                        : "-",
      line.code ? wordsOf(*line.code) : silence);
}

void ProbeReport::printJson(const std::set<std::string>& egresses) const {
  Json results = Json::array();
  for (const Line& line : lines_) {
    results.push_back(
        {{"sequence", line.sequence},
         {"address", jsonOf(line.address)},
         {"nextHop", jsonOf(line.nextHop)},
         {"labels",
          line.labels ? Json(std::vector(line.labels->begin(), line.labels->end())) : Json()},
         {"mtu", jsonOf(line.mtu)},
         {"microseconds", jsonOf(line.microseconds)},
         {"code", jsonOf(line.code)},
         {"subcode", jsonOf(line.subcode)},
         {"result", line.code ? Json(wordsOf(*line.code)) : Json()}});
  }
  ctl::printJson({{"results", std::move(results)}, {"egresses", egresses}});
}

Result<> ProbeReport::finish() const {
  std::set<std::string> egresses;
  std::set<std::uint64_t> reached;
  for (const Line& line : lines_) {
    if (line.code != model::ReturnCode::egress) continue;
    egresses.insert(cell(line.address));
    reached.insert(line.sequence);
  }
  if (asJson_) {
    printJson(egresses);
  } else if (mode_ == model::ProbeMode::ping && !egresses.empty()) {
    std::println("{} of {} requests reached {}", reached.size(), lines_.back().sequence,
                 join(egresses, ", "));
  }
  if (!egresses.empty()) return {};
  if (std::ranges::any_of(lines_, [](const Line& line) { return line.code.has_value(); }))
    return failure("no router answered as the egress");
  return failure(R"(no router answered: each needs "lsp-ping yes", and an IP route back. )"
                 "Check firewalls too, and that the requests fit each link's MTU");
}

}  // namespace agentd::ctl

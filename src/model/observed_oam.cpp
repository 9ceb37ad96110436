#include "model/observed_oam.h"

#include "model/index.h"

namespace agentd::model {

std::string octetsOf(const Labels& labels) {
  std::string octets;
  for (const Label label : labels) octets += Index::ofNumber(raw(label)).octets();
  return octets;
}

Labels labelsIn(std::string_view octets) {
  Labels labels;
  for (; octets.size() >= sizeof(Label); octets.remove_prefix(sizeof(Label))) {
    std::uint32_t number = 0;
    for (const char octet : octets.substr(0, sizeof(Label)))
      number = number << 8U | static_cast<std::uint8_t>(octet);
    labels.push_back(Label{number});
  }
  return labels;
}

std::string wordsOf(ReturnCode code) {
  switch (code) {
    case ReturnCode::none: return "no return code";
    case ReturnCode::malformed: return "malformed request";
    case ReturnCode::notUnderstood: return "request not understood";
    case ReturnCode::egress: return "egress";
    case ReturnCode::noMapping: return "no mapping for the FEC";
    case ReturnCode::mappingMismatch: return "arrived by an unexpected link or label";
    case ReturnCode::upstreamUnknown: return "label switched, upstream link unknown";
    case ReturnCode::switched: return "label switched";
    case ReturnCode::noForwarding: return "label known, but not forwarded";
    case ReturnCode::wrongLabel: return "the FEC has another label";
    case ReturnCode::noLabelEntry: return "unknown label";
    case ReturnCode::wrongProtocol: return "the FEC's protocol is not on the link";
    case ReturnCode::endedEarly: return "the label stack ended early";
    case ReturnCode::seeMapping: return "each next hop has its own return code";
    case ReturnCode::switchedWithFecChange: return "label switched into another FEC";
    case ReturnCode::responderStops: break;  // another make may mean anything by it
  }
  return std::format("return code {}", raw(code));
}

}  // namespace agentd::model

#include "ldp_bindings.h"

#include <cerrno>
#include <cstddef>
#include <cstdint>
#include <nlohmann/json.hpp>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "grammar/lsp.h"
#include "grammar/words.h"

namespace agentd::daemon {
namespace {

std::optional<model::Prefix> parseBoundPrefix(std::string_view word) {
  const size_t slash = word.find('/');
  if (slash == std::string_view::npos) return std::nullopt;
  const std::optional<model::Address> address = grammar::parseAddress(word.substr(0, slash));
  const std::optional<std::uint32_t> length = grammar::parseNumber(word.substr(slash + 1));
  if (!address || !length || *length > address->size() * 8) return std::nullopt;
  return model::Prefix::of(*address, *length);
}

/// Each event returns whether to go on. Members that a later FRR may add are passed over.
class BindingReader final : public nlohmann::json_sax<nlohmann::json> {
 public:
  LdpFecs takeFecs() {
    for (const model::Label label : ambiguous_) fecs_.erase(label);
    return std::move(fecs_);
  }

  bool start_object(size_t /*size*/) override { return enter(depth_ != kInAnswer || !inBindings_); }
  bool end_object() override {
    const bool endsBinding = isInBinding();
    --depth_;
    return !endsBinding || addBinding();
  }
  bool start_array(size_t /*size*/) override {
    return enter(depth_ == kInAnswer || mayHoldAnything());
  }
  bool end_array() override {
    --depth_;
    return true;
  }

  bool key(std::string& name) override {
    if (depth_ == kInAnswer) inBindings_ = name == "bindings";
    if (isInBinding()) member_ = name;
    return true;
  }
  bool string(std::string& value) override {
    if (isInBinding() && member_ == "prefix") prefix_ = value;
    if (isInBinding() && member_ == "localLabel") label_ = value;
    return mayHoldAnything();
  }

  bool null() override { return mayHoldAnything(); }
  bool boolean(bool /*value*/) override { return mayHoldAnything(); }
  bool number_integer(number_integer_t /*value*/) override { return mayHoldAnything(); }
  bool number_unsigned(number_unsigned_t /*value*/) override { return mayHoldAnything(); }
  bool number_float(number_float_t /*value*/, const std::string& /*text*/) override {
    return mayHoldAnything();
  }
  bool binary(binary_t& /*value*/) override { return false; }
  bool parse_error(size_t /*position*/, const std::string& /*token*/,
                   const nlohmann::json::exception& /*error*/) override {
    return false;
  }

 private:
  /// Values of depth_, which counts the objects and arrays that are open.
  static constexpr size_t kInAnswer = 1;
  static constexpr size_t kInBinding = 3;

  bool isInBinding() const { return inBindings_ && depth_ == kInBinding; }
  /// False for the places of the answer, its list and a binding, whose types are fixed.
  bool mayHoldAnything() const { return depth_ >= (inBindings_ ? kInBinding : kInAnswer); }
  bool enter(bool allowed) {
    ++depth_;
    return allowed;
  }

  bool addBinding() {
    const std::optional<model::Prefix> prefix = parseBoundPrefix(std::exchange(prefix_, {}));
    const std::string word = std::exchange(label_, {});
    if (!prefix || word.empty()) return false;
    // The other words are imp-null, exp-null, and "-" for no label.
    const model::Label label{grammar::parseNumber(word).value_or(0)};
    if (label < model::kFirstLabel || label > model::kLastLabel) return true;
    if (fecs_.try_emplace(label, *prefix).first->second != *prefix) ambiguous_.insert(label);
    return true;
  }

  size_t depth_ = 0;
  bool inBindings_ = false;
  std::string member_;
  std::string prefix_;
  std::string label_;
  LdpFecs fecs_;
  model::OrderedSet<model::Label> ambiguous_;
};

}  // namespace

bool ldpUsesAccessList(std::istream& config) {
  for (std::string line; std::getline(config >> std::ws, line);) {
    if (!line.starts_with("label ") && !line.starts_with("discovery ")) continue;
    for (const std::string_view word : {" for ", " from ", " to "}) {
      if (line.find(word) != std::string::npos) return true;
    }
  }
  return false;
}

Result<LdpFecs> parseLdpBindings(std::istream& json) {
  BindingReader reader;
  if (!nlohmann::json::sax_parse(json, &reader))
    return systemFailure(EPROTO, "the answer is not a list of bindings");
  return reader.takeFecs();
}

}  // namespace agentd::daemon

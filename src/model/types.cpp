#include "model/types.h"

#include <arpa/inet.h>

#include "base/text.h"

namespace agentd::model {
namespace {
constexpr std::array<std::uint32_t, 2> kZeroDotZero{0, 0};
}  // namespace

std::string textOf(const Address& address) {
  std::array<char, INET6_ADDRSTRLEN> text{};
  ::inet_ntop(address.size() == sizeof(in_addr) ? AF_INET : AF_INET6, address.view().data(),
              text.data(), text.size());
  return text.data();
}

std::string quoted(const LinkName& name) { return std::format("{:?}", name.view()); }

RowPointer::RowPointer(std::span<const std::uint32_t> arcs) {
  if (!arcs.empty() &&
      !std::equal(arcs.begin(), arcs.end(), kZeroDotZero.begin(), kZeroDotZero.end())) {
    arcs_ = std::make_unique<const Arcs>(arcs.begin(), arcs.end());
  }
}

std::span<const std::uint32_t> RowPointer::arcs() const {
  if (isNone()) return kZeroDotZero;
  return *arcs_;
}

bool RowPointer::isUnder(std::span<const std::uint32_t> root) const {
  return arcs_ && arcs_->size() >= root.size() &&
         std::equal(root.begin(), root.end(), arcs_->begin());
}

std::string RowPointer::text() const { return std::format(".{}", join(arcs(), ".")); }

std::strong_ordering RowPointer::operator<=>(const RowPointer& other) const {
  const auto mine = arcs();
  const auto theirs = other.arcs();
  if (mine.size() != theirs.size()) return mine.size() <=> theirs.size();
  return std::lexicographical_compare_three_way(mine.begin(), mine.end(), theirs.begin(),
                                                theirs.end());
}

}  // namespace agentd::model

// Wrong on purpose: scripts/lint makes sure that clang-tidy finds this.
#pragma once

#include <utility>

template <class Text>
Text doubled(Text text) {
  const Text taken = std::move(text);
  return taken + text;
}

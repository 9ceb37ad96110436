// What precompile_model() reads once for all folders.
#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <thread>

#include "base/log.h"
#include "base/result.h"
#include "model/editor.h"
#include "model/observed.h"
#include "model/rules.h"

#ifdef __clang__
namespace agentd::model {

/// Never called. It has clang instantiate these templates here, and not again in each folder.
inline void instantiateTemplates(Editor& editor) {
  log::notice("{}", 0);
  forEachTable([&]<class Row>() {
    editor.put<Row>({}, std::nullopt);
    static_cast<void>(editor.model().find<Row>({}));
  });
}

}  // namespace agentd::model
#endif

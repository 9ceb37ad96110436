
#include <print>

#include "daemon/commands.h"
#include "daemon/static_lsps.h"
#include "dataplane/dataplane.h"
#include "namespace_claim.h"
#include "store/backup.h"
#include "store/store.h"

namespace agentd::daemon {

Result<> checkConfig(const Options& options) {
  const Result<Config> config = loadConfig(options);
  if (!config) return passOn(config);
  if (!options.listenAddress.empty()) {
    if (auto checked = snmp::checkStandalone(standaloneSetup(options, *config)); !checked)
      return checked;
  }
  const auto kernel = kernel::openKernel();
  if (!kernel) return passOn(kernel);
  const Result<model::Links> links = dataplane::readLinks(**kernel);
  if (!links) return passOn(links);
  model::Model model;
  return applyStaticLsps(model, *config, *links).transform([](const model::Changes& /*rows*/) {});
}

Result<> flushKernel(const Options& options) {
  const auto claim = claimNamespace();
  if (!claim) return passOn(claim);
  const auto bootId = store::currentBootId();
  if (!bootId) return passOn(bootId);
  model::Model model;
  const auto store = store::Store::open(options.stateFolder, *bootId, model);
  if (!store) return passOn(store);
  const auto kernel = kernel::openKernel();
  if (!kernel) return passOn(kernel);
  model::Editor editor(model);
  const Result<> flushed = dataplane::flush(**kernel, editor);
  const Result<> saved = (*store)->save(editor.finish());
  return flushed ? saved : flushed;
}

Result<> backUpStore(const Options& options) {
  return store::currentBootId()
      .and_then([&](const std::string& bootId) {
        return store::backUp(options.stateFolder, bootId, options.backupFile);
      })
      .transform([&](const store::RowCounts& rows) {
        std::println("backed up {} nonVolatile and {} volatile rows to {:?}", rows.nonVolatile,
                     rows.inMemory, options.backupFile);
      });
}

Result<> restoreStore(const Options& options) {
  return store::currentBootId()
      .and_then([&](const std::string& bootId) {
        return store::restore(options.stateFolder, bootId, options.backupFile);
      })
      .transform([&](const store::RowCounts& rows) {
        std::println("restored {} nonVolatile and {} volatile rows to {:?}", rows.nonVolatile,
                     rows.inMemory, options.stateFolder);
      });
}

}  // namespace agentd::daemon

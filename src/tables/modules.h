// Each MIB module has a subfolder, and one function that declares it.
#pragma once

#include <memory>
#include <string>
#include <variant>

#include "model_table.h"

namespace agentd::tables {

/// What the modules are declared into.
struct Registry {
  snmp::Mib& mib;
  const Sources& sources;
  Views views{};
  // The tables that later modules add columns to.
  Scalars* scalars = nullptr;
  ModelTable<model::InSegment>* inSegments = nullptr;
  ModelTable<model::OutSegment>* outSegments = nullptr;
  ModelTable<model::CrossConnect>* crossConnects = nullptr;
  ModelTable<model::StackEntry>* stackEntries = nullptr;
  ModelTable<model::Resource>* resources = nullptr;
  ModelTable<model::Tunnel>* tunnels = nullptr;
  ModelTable<model::Destination>* destinations = nullptr;

  /// Registers a module's subtree, and lists the module in sysORTable.
  void addModule(const std::string& name, const snmp::Oid& root, const std::string& subject);
  /// Lists an AGENT-CAPABILITIES statement in sysORTable, by its OID below those of the daemon.
  void addCapabilities(const snmp::Oid& below, const std::string& description);

  /// Has `notify` called for each event of its type.
  template <class Event>
  void on(void (*notify)(const Sources&, const Event&)) {
    struct Notifier final : View {
      Notifier(const Sources& all, decltype(notify) function) : from(all), call(function) {}
      void onEvent(const model::Event& event) override {
        if (const auto* which = std::get_if<Event>(&event)) call(from, *which);
      }
      Sources from;
      decltype(notify) call;
    };
    views.push_back(std::make_unique<Notifier>(sources, notify));
  }
};

void declareLsrMib(Registry& registry);
void declareTeMib(Registry& registry);
void declareFtnMib(Registry& registry);
void declareGmplsMibs(Registry& registry);
void declareP2mpMib(Registry& registry);
void declareAgentdMib(Registry& registry);
void declareIfMib(Registry& registry);
void declareIpMib(Registry& registry);
void declareDraftMib(Registry& registry, model::Model& model, const Persist& persist);

}  // namespace agentd::tables

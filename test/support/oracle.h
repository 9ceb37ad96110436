// What must hold after any history, worked out from a walk alone and with none of the daemon's
// logic. Each function throws std::logic_error for what it finds wrong.
#pragma once

#include <string>

#include "rig.h"

namespace agentd::test {

void expect(bool condition, const std::string& what);
/// Also names the first instance in which they differ.
void expectSame(const Walk& one, const Walk& other, const std::string& what);

/// The kernel has the routes that the walk's rows call for, and each row's status says so.
void checkRoutes(const Walk& walk, const FakeKernel& kernel);
/// The model has the walk's rows, and the rules between rows hold.
void checkRows(const Walk& walk, const model::Model& model);
/// The eBPF programs and the tunnels' links would send packets where the walk says they go.
void checkSteering(const Walk& walk, const FakeKernel& kernel, const DatapathMaps& datapath);
/// Destroys all rows, after which neither the kernel nor the model has a trace of them.
void checkNothingIsLeft(Rig& rig);

}  // namespace agentd::test

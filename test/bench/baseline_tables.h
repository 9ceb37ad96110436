// Three ways to serve rows in the shape of mplsInSegmentTable with libnetsnmpagent. Row n has the
// four octets of n as its index, from 1 up. What these register lasts as long as the process.
#pragma once

#include <cstdint>

namespace baseline {

/// Keeps nothing, and accepts any SET in MPLS-LSR-STD-MIB: what the library and AgentX alone cost.
void registerFloor(std::uint32_t rows);

/// On table_iterator, as mib2c.iterate.conf lays it out: it assumes no order among the rows.
void registerIterator(std::uint32_t rows);

/// On tdata, which keeps the rows in a sorted container.
void registerContainer(std::uint32_t rows);

}  // namespace baseline

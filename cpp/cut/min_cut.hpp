// The minimum cut of a graph given as a list of edges.
#pragma once

#include <cstdint>

#include "support/grid.hpp"

namespace tx {

// Edge e joins ends[2e] and ends[2e + 1], with capacities[2e] forward and capacities[2e + 1] back.
// excess[v] is v's source capacity less its sink capacity. Sets labels[v] to 1 on the source's
// side and returns the flow through the edges.
std::int64_t min_cut(Index nodes, Index edges, const std::int64_t* ends,
                     const std::int64_t* capacities, const std::int64_t* excess,
                     std::uint8_t* labels);

}  // namespace tx

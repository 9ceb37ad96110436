// What an FTN rule matches, to and from the columns of mplsFTNTable.
#pragma once

#include <optional>

#include "model/ftn_rows.h"
#include "values.h"

namespace agentd::ctl {

/// Of the columns that the mask of `row` makes matter, those that `row` lacks.
[[nodiscard]] Columns missingMatchColumns(const Row& row);
/// Returns nothing if a column that matters is missing or makes no sense.
[[nodiscard]] std::optional<model::FtnMatch> matchIn(const Row& row);
/// The destinations that it matches in the family of `prefix`, if any.
[[nodiscard]] std::optional<model::AddressRange> destinationsOf(const model::FtnMatch& match,
                                                                const model::Prefix& prefix);
/// Each assignment names only a column, without the row's index.
[[nodiscard]] Assignments assignmentsFor(const model::FtnMatch& match);

}  // namespace agentd::ctl

// Tables in which only spaces separate the columns, so that a name may be several words and end in
// a number. Which words are the name is decided once, from all rows.
#pragma once

#include "imaging/tables/table_rows.h"

namespace polyfk
{
/// Turns each row of words into its first word, its name and, if it has one, its abbreviation.
std::vector<TableRow> join_words(std::vector<TableRow> rows);
} // namespace polyfk

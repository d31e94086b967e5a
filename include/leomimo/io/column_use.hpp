#pragma once

#include <leomimo/core/hide_macros.inc>

#include <string>
#include <vector>

namespace leomimo::io {

/// What a reader made of one column of a table.
struct ColumnUse {
  std::string header;  ///< As the file has it.
  std::string role;    ///< What it was read as. Empty if it was ignored.
  std::string unit;    ///< That it was read in. Empty if it has none.
};

/// One line that says which columns were used, as what and in which unit, and which were ignored.
inline std::string describe_columns(const std::vector<ColumnUse>& columns) {
  std::string used;
  std::string ignored;
  for (const ColumnUse& column : columns) {
    std::string& list = column.role.empty() ? ignored : used;
    list += (list.empty() ? "\"" : ", \"") + column.header + '"';
    if (!column.role.empty()) list += " as " + column.role + (column.unit.empty() ? "" : " in " + column.unit);
  }
  std::string line = "used " + (used.empty() ? "none" : used) + "; ignored " + (ignored.empty() ? "none" : ignored);
  for (char& letter : line) letter = static_cast<unsigned char>(letter) < ' ' ? ' ' : letter;
  return line;
}

}  // namespace leomimo::io

#include <leomimo/core/restore_macros.inc>

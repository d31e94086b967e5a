#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/io/detail/tables/table.hpp>
#include <leomimo/io/detail/text/formats.hpp>
#include <leomimo/io/detail/weights/npy_layout.hpp>
#include <leomimo/io/input_file.hpp>
#include <leomimo/scheduling/frame.hpp>
#include <leomimo/simulation/sky.hpp>

// Anyone's beams, with their schedule and their servers, as score_beams() takes them.
namespace leomimo {
namespace io {

/// One beam's place in a frame.
struct Turn {
  Index slot = 0;  ///< From 0.
  Index user = 0;  ///< Likewise.
};

/// The matrix in the `bytes` of a .npy file: real or complex, single or double, in either order of entries or of bytes.
/// A vector is one column, and trailing dimensions of 1 are dropped. An entry that is not finite is an error.
inline Eigen::MatrixXcd parse_npy(std::string_view bytes) {
  const detail::NpyLayout layout(bytes);
  std::vector<Index> shape = layout.shape;
  while (shape.size() > 2 && shape.back() == 1) shape.pop_back();
  detail::require(shape.size() <= 2, "the array has the shape ", layout.shape_text(), ", and must be a matrix");
  shape.resize(2, 1);
  const auto [rows, cols] = std::pair(shape[0], shape[1]);
  detail::require_product({rows, cols}, 0, limits::kEntries, "the number of entries");
  const std::size_t parts = layout.complex ? 2 : 1;
  const std::size_t wanted = detail::to_size(rows * cols) * parts * layout.real_bytes;
  detail::require(layout.data.size() == wanted, "the shape ", layout.shape_text(), " needs ", wanted,
                  " bytes of data, but the file has ", layout.data.size());
  Eigen::MatrixXcd matrix(rows, cols);
  for (Index entry = 0; entry < matrix.size(); ++entry) {
    const auto [i, j] =
        layout.column_major ? std::pair(entry % rows, entry / rows) : std::pair(entry / cols, entry % cols);
    const std::size_t first = parts * detail::to_size(entry);
    const std::complex<double> value(layout.real(first), layout.complex ? layout.real(first + 1) : 0);
    detail::require(std::isfinite(value.real()) && std::isfinite(value.imag()), "the entry in row ", i, " and column ",
                    j, ", counted from 0, is NaN or infinite");
    matrix(i, j) = value;
  }
  return matrix;
}

/// The same from a file.
inline Eigen::MatrixXcd read_npy(const std::filesystem::path& path) {
  return detail::parse_file(path, limits::kBeamFileBytes, parse_npy);
}

}  // namespace io

namespace detail {

/// A whole number from 0. A table that held floats writes it as 3.0 or 3.000e+00.
inline std::int64_t whole_cell(Cells& row, Cell cell) {
  constexpr double kLargest = 9e15;
  const std::optional<double> value = parse_decimal(plain_signs(row[cell]));
  if (!value || *value < 0 || *value > kLargest || *value != std::floor(*value))
    row.reject(cell, "a whole number from 0");
  return static_cast<std::int64_t>(*value);
}

}  // namespace detail

namespace io {

/// The columns `slot` and `user` of a table such as schedule.csv, with a row for each beam.
inline std::vector<Turn> parse_schedule(std::string_view bytes) {
  constexpr Index kMostRows = 10'000'000;
  detail::refuse_other_formats(bytes);
  detail::Table table(bytes, kMostRows);
  const std::vector<detail::Cell> cells = table.read_header({{"slot", "|slot|", true}, {"user", "|user|", true}});
  std::vector<Turn> turns;
  while (table.next()) {
    table.require_whole_row();
    const std::int64_t slot = detail::whole_cell(table.row, cells[0]);
    const std::int64_t user = detail::whole_cell(table.row, cells[1]);
    if (slot >= limits::kSlots) table.row.reject(cells[0], detail::text("below ", limits::kSlots));
    if (user >= kMostRows) table.row.reject(cells[1], "the number of a user");
    turns.push_back({static_cast<Index>(slot), static_cast<Index>(user)});
  }
  return turns;
}

/// The same from a file.
inline std::vector<Turn> read_schedule(const std::filesystem::path& path) {
  return detail::parse_file(path, limits::kOrbitFileBytes, parse_schedule);
}

/// The column `satellite` of a table such as allocation.csv, with a row for each of so many `users`: its server's
/// catalogue number, or kNoServer where the cell is empty or -1.
inline std::vector<std::int64_t> parse_servers(std::string_view bytes, Index users) {
  detail::refuse_other_formats(bytes);
  detail::Table table(bytes);
  table.allow_numbered_names();
  const detail::Cell cell = table.find_column({"satellite", "|satellite|", true});
  std::vector<std::int64_t> numbers;
  std::vector<std::int64_t> with_blank_rows;  // In a table of one column, a user with no server may be a blank row.
  table.keep_empty_rows();
  while (table.next()) {
    const bool blank = table.filled_width() == 0;
    if (!blank) table.require_whole_row();
    const bool none = table.row[cell].empty() || detail::parse_decimal(detail::plain_signs(table.row[cell])) == -1;
    with_blank_rows.push_back(none ? kNoServer : detail::whole_cell(table.row, cell));
    if (!blank) numbers.push_back(with_blank_rows.back());
  }
  if (detail::count(numbers) == users) return numbers;
  detail::require(table.width() == 1 && detail::count(with_blank_rows) == users, "there are ", numbers.size(),
                  " rows for ", users, " users; each user needs one, in the order of the users' file");
  return with_blank_rows;
}

/// The same from a file.
inline std::vector<std::int64_t> read_servers(const std::filesystem::path& path, Index users) {
  return detail::parse_file(path, limits::kOrbitFileBytes,
                            [users](std::string_view bytes) { return parse_servers(bytes, users); });
}

/// The place in `now` of each user's server, from its catalogue number.
inline std::vector<Index> find_servers(const FleetSnapshot& now, const std::vector<std::int64_t>& numbers) {
  detail::validate_orbits(now);
  std::map<std::int64_t, Index> places;
  for (Index s = 0; s < detail::count(now.satellites); ++s) places[now.satellites[detail::to_size(s)].satellite] = s;
  std::vector<Index> servers(numbers.size(), kNoServer);
  for (Index k = 0; k < detail::count(numbers); ++k) {
    const std::int64_t number = numbers[detail::to_size(k)];
    if (number == kNoServer) continue;
    const auto place = places.find(number);
    const Link* const link = place == places.end() ? nullptr : detail::find_link(now.problem, place->second, k);
    detail::require_of_user(link != nullptr && link->covered, "the server of ", k, " is satellite ", number,
                            ", which does not cover it");
    servers[detail::to_size(k)] = place->second;
  }
  return servers;
}

/// An M x K `precoder` as a frame of one slot, with no servers. A column of zeros is no beam.
inline Frame frame_of_precoder(const FleetProblem& problem, const Eigen::MatrixXcd& precoder) {
  const bool transposed = precoder.rows() == problem.users && precoder.cols() == problem.antennas();
  detail::require(precoder.rows() == problem.antennas() && precoder.cols() == problem.users, "the beams are ",
                  precoder.rows(), " x ", precoder.cols(), ", and must be ", problem.antennas(), " x ", problem.users,
                  ": a row for each antenna and a column for each user", transposed ? "; transpose them" : "");
  Frame frame;
  Slot& slot = frame.slots.emplace_back();
  for (Index k = 0; k < precoder.cols(); ++k) {
    if (!precoder.col(k).isZero(0)) slot.users.push_back(k);
  }
  slot.precoder = detail::select_columns(precoder, slot.users);
  return frame;
}

/// A frame of so many `slots`, with no servers. Column i of `beams` is that of turn i, and they may be in any order.
inline Frame frame_of_schedule(const FleetProblem& problem, const Eigen::MatrixXcd& beams,
                               const std::vector<Turn>& turns, Index slots) {
  detail::require(beams.rows() == problem.antennas() && beams.cols() == detail::count(turns), "the beams are ",
                  beams.rows(), " x ", beams.cols(), ", and must be ", problem.antennas(), " x ", turns.size(),
                  ": a row for each antenna and a column for each row of the schedule");
  detail::require_count(slots, 1, limits::kSlots, "the number of slots");
  std::vector<std::map<Index, Index>> columns(detail::to_size(slots));
  for (Index i = 0; i < detail::count(turns); ++i) {
    const auto [slot, user] = turns[detail::to_size(i)];
    detail::require(slot >= 0 && slot < slots, "the schedule has slot ", slot, ", but the ", slots,
                    " slots count from 0");
    detail::require(user >= 0 && user < problem.users, "the schedule has user ", user, ", but the ", problem.users,
                    " users count from 0");
    detail::require_of_user(columns[detail::to_size(slot)].emplace(user, i).second, "the schedule gives ", user,
                            " two beams in slot ", slot);
  }
  Frame frame;
  frame.scheduled = true;
  for (const std::map<Index, Index>& own : columns) {
    Slot& slot = frame.slots.emplace_back();
    std::vector<Index> chosen;
    for (const auto& [user, column] : own) {
      slot.users.push_back(user);
      chosen.push_back(column);
    }
    slot.precoder = detail::select_columns(beams, chosen);
  }
  return frame;
}

}  // namespace io
}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>

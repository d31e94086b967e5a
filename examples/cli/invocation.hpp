#pragma once

#include <fstream>
#include <leomimo/io/column_use.hpp>
#include <leomimo/io/settings.hpp>
#include <set>

#include "console.hpp"

namespace leomimo::cli {

/// One command line: which flags it gave, every flag's value, and the files that it reads.
struct Invocation {
  std::set<std::string> given;
  io::Settings settings;
  io::Settings defaults;  ///< What each flag is when it is not given.
  std::vector<std::string> inputs;
  /// A line for each table that was read. They wait for the summary, since a result may go to standard output first.
  mutable std::vector<std::string> columns;

  void note_columns(const std::string& file, const std::vector<io::ColumnUse>& uses) const {
    if (!uses.empty())
      columns.push_back(std::filesystem::path(file).filename().string() + ": " + io::describe_columns(uses));
  }

  /// The same for what a reader gave, whose warnings it prints.
  template <class Read>
  void note_file(const std::string& file, const Read& read) const {
    note_columns(file, read.columns);
    for (const std::string& warning : read.warnings) warn_if(true, file, ": ", warning);
  }

  void print_columns() const {
    for (const std::string& line : columns) print_line("columns", line);
  }

  [[nodiscard]] bool has(const std::string& flag) const { return given.count(flag) > 0; }

  /// Warns of each of `flags` that was given although it is not `used`.
  void ignore_unless(bool used, std::initializer_list<const char*> flags, const std::string& why) const {
    for (const char* flag : flags) warn_if(!used && has(flag), flag, " is ignored: ", why);
  }

  [[nodiscard]] bool reads(const std::filesystem::path& path) const {
    std::error_code missing;
    return std::filesystem::is_regular_file(path, missing) &&
           std::any_of(inputs.begin(), inputs.end(),
                       [&](const std::string& input) { return std::filesystem::equivalent(path, input, missing); });
  }

  /// Checks, before any work, that the files `names` can be written in `folder`, and settings.json with them.
  void check_folder(const std::filesystem::path& folder, const std::vector<const char*>& names) const {
    for (const char* name : names) check_file(folder / name);
    check_file(folder / "settings.json");
  }

  /// `out` itself, or `name` inside it if it is a folder. It checks, before any work, that this can be written.
  [[nodiscard]] std::filesystem::path single_file(const std::filesystem::path& out, const char* name) const {
    std::filesystem::path path = !out.has_filename() || std::filesystem::is_directory(out) ? out / name : out;
    check_file(path);
    if (const std::filesystem::path record = io::Settings::beside(path); !record.empty()) check_file(record);
    return path;
  }

  /// NAME_`kind`.csv beside the single file `result`, checked as that was. Empty for a device or a pipe.
  [[nodiscard]] std::filesystem::path side_file(const std::filesystem::path& result, const std::string& kind,
                                                const char* suffix = ".csv") const {
    std::filesystem::path path = side_path(result, kind + suffix);
    if (!path.empty()) check_file(path);
    return path;
  }

  /// Deletes such a file that an earlier run left, which is one that begins with `header`.
  void remove_side_file(const std::filesystem::path& result, const std::string& kind, const std::string& header,
                        const char* suffix = ".csv") const {
    const std::filesystem::path path = side_path(result, kind + suffix);
    if (std::filesystem::is_regular_file(path) && !reads(path) && first_line(path).rfind(header, 0) == 0)
      std::filesystem::remove(path);
  }

  /// Puts `files` in place with settings.json, and deletes what an earlier design of another kind left in `folder`.
  void commit_folder(io::OutputFiles& files, const std::filesystem::path& folder,
                     const std::vector<const char*>& outdated) const {
    files.add(folder / "settings.json", {settings.json()});
    files.commit();
    for (const char* name : outdated) {
      if (!reads(folder / name) && is_ours(folder / name)) std::filesystem::remove(folder / name);
    }
  }

  /// Stages the settings beside the single file `result`.
  void record_beside(io::OutputFiles& files, const std::filesystem::path& result) const {
    if (const std::filesystem::path record = io::Settings::beside(result); !record.empty())
      files.add(record, {settings.json()});
  }

 private:
  static std::filesystem::path side_path(const std::filesystem::path& result, const std::string& ending) {
    if (io::Settings::beside(result).empty()) return {};
    return result.parent_path() / (result.stem().string() + '_' + ending);
  }

  static std::string first_line(const std::filesystem::path& path) {
    std::string line;
    std::getline(std::ifstream(path, std::ios::binary), line);
    return line;
  }

  /// Whether a file begins as ours do, so that a user's own satellites.csv is never deleted.
  static bool is_ours(const std::filesystem::path& path) {
    const std::string line = first_line(path);
    return line.find("NUMPY") == 1 || line.find(",margin_db,format") != std::string::npos ||
           line.find(",users,power_w,format") != std::string::npos ||
           line.find(",best_snr_db,format") != std::string::npos ||
           line.find(",throughput_mbps,format") != std::string::npos;
  }

  /// Tries a file in the nearest folder that exists, so that a run that fails later leaves no new folder behind.
  void check_file(const std::filesystem::path& path) const {
    namespace fs = std::filesystem;
    insist(!reads(path), "--out would overwrite the input ", path.string(), "; choose another name");
    insist(!fs::is_directory(path), "cannot write ", path.string(), ": it is a folder");
    if (fs::exists(path) && !fs::is_regular_file(path)) return;
    fs::path reached = fs::absolute(path);
    while (!fs::exists(reached.parent_path())) reached = reached.parent_path();
    insist(fs::is_directory(reached.parent_path()), "cannot write ", path.string(), ": ",
           reached.parent_path().string(), " is not a folder");
    const io::OutputStream trial(reached);
  }
};

}  // namespace leomimo::cli

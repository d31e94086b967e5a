#pragma once

#include <CLI/CLI.hpp>
#include <charconv>

#include "commands.hpp"

namespace leomimo::cli {

/// Decimal digits only: CLI11 would read 010 as octal and let -1 wrap around.
template <class Integer>
Integer parse_whole(const std::string& flag, const std::string& value) {
  Integer number = 0;
  const auto [end, error] = std::from_chars(value.data(), value.data() + value.size(), number);
  insist(error == std::errc() && end == value.data() + value.size() && value[0] != '-', flag,
         " must be a whole number from 0 to ", std::numeric_limits<Integer>::max(), ", but is \"", value, '"');
  return number;
}

inline std::vector<std::string> split_at_commas(const std::string& value) {
  std::vector<std::string> parts(1);
  for (const char letter : value) {
    if (letter == ',') {
      parts.emplace_back();
    } else {
      parts.back() += letter;
    }
  }
  return parts;
}

/// The values that a flag usually has. One outside them gets a warning, since its unit may be wrong.
struct Usual {
  double least = -std::numeric_limits<double>::infinity();
  double most = std::numeric_limits<double>::infinity();
  const char* unit = "";

  void check(const std::string& flag, double value) const {
    warn_if(value < least || value > most, flag, " has ", value, ", outside the usual ", least, " to ", most,
            "; it is read in ", unit);
  }
};

/// One command's flags. Each is declared once, and that also records its value with the result.
class Flags {
 public:
  using Numbers = std::vector<double>;

  explicit Flags(CLI::App& app) : app_(app) {}

  /// A flag that `parse` takes, and whose value `json` gives for the record. A null `json` leaves it out.
  CLI::Option* add(const std::string& flag, const std::string& form,
                   const std::function<void(const std::string&)>& parse, const std::function<std::string()>& json,
                   const std::string& help) {
    record(flag, json);
    return app_.add_option_function<std::string>(flag, parse, help)->type_name(form);
  }

  CLI::Option* numbers(const std::string& flag, const std::string& form, std::size_t least, std::size_t most,
                       const std::function<void(const Numbers&)>& set, const std::function<std::string()>& json,
                       const std::string& help) {
    const auto parse = [=](const std::string& value) {
      Numbers found;
      const std::vector<std::string> parts = split_at_commas(value);
      for (const std::string& part : parts) {
        if (const std::optional<double> number = io::parse_number(part)) found.push_back(*number);
      }
      insist(found.size() == parts.size() && found.size() >= least && found.size() <= most, flag, " must be ", form,
             ", but is \"", value, '"');
      set(found);
    };
    return add(flag, form, parse, json, help);
  }

  /// A flag that may be given many times. `parse` takes each value.
  CLI::Option* repeated(const std::string& flag, const std::string& form,
                        const std::function<void(const std::string&)>& parse, const std::function<std::string()>& json,
                        const std::string& help) {
    record(flag, json);
    const auto parse_all = [parse](const std::vector<std::string>& values) {
      std::for_each(values.begin(), values.end(), parse);
    };
    return app_.add_option_function<std::vector<std::string>>(flag, parse_all, help)
        ->type_name(form)
        ->allow_extra_args(false);
  }

  /// A flag that `set` converts, and that is `initial` until given.
  CLI::Option* converted(const std::string& flag, std::optional<double> initial, const std::function<void(double)>& set,
                         const std::string& help, Usual usual = {}) {
    const auto typed = std::make_shared<std::optional<double>>(initial);
    const auto take = [=](const Numbers& value) {
      usual.check(flag, value[0]);
      set(typed->emplace(value[0]));
    };
    return numbers(
               flag, "NUMBER", 1, 1, take, [typed] { return *typed ? io::to_json(**typed) : "null"; }, help)
        ->default_str(initial ? words(*initial) : "");
  }

  /// A flag in units of `unit` for a `target` in SI units.
  CLI::Option* real(const std::string& flag, double& target, double unit, const std::string& help, Usual usual = {}) {
    return converted(
        flag, io::parse_number(words(target / unit)), [&target, unit](double value) { target = value * unit; }, help,
        usual);
  }

  CLI::Option* optional(const std::string& flag, std::optional<double>& target, const std::string& help,
                        Usual usual = {}) {
    return converted(
        flag, target, [&target](double value) { target = value; }, help, usual);
  }

  template <class Integer>
  CLI::Option* whole(const std::string& flag, Integer& target, const std::string& help) {
    return add(
               flag, "N", [&target, flag](const std::string& value) { target = parse_whole<Integer>(flag, value); },
               [&target] { return std::to_string(target); }, help)
        ->default_str(std::to_string(target));
  }

  template <class Integer>
  CLI::Option* optional_whole(const std::string& flag, std::optional<Integer>& target, const std::string& help) {
    return add(
        flag, "N", [&target, flag](const std::string& value) { target = parse_whole<Integer>(flag, value); },
        [&target] { return target ? std::to_string(*target) : "null"; }, help);
  }

  CLI::Option* text(const std::string& flag, const std::string& form, std::string& target, const std::string& help) {
    return add(
               flag, form, [&target](const std::string& value) { target = value; },
               [&target] { return target.empty() ? "null" : io::to_json(target); }, help)
        ->default_str(target);
  }

  CLI::Option* texts(const std::string& flag, std::vector<std::string>& target, const std::string& help) {
    record(flag, [&target] { return io::to_json(target); });
    return app_.add_option(flag, target, help)->delimiter(',')->capture_default_str();
  }

  /// A file that the command reads, and so must not write.
  CLI::Option* input(const std::string& flag, std::string& target, const std::string& help) {
    inputs_.push_back(&target);
    return text(flag, "FILE", target, help);
  }

  void toggle(const std::string& flag, bool& target, const std::string& help) {
    record(flag, [&target] { return target ? "true" : "false"; });
    app_.add_flag(flag, target, help);
  }

  template <class Value, std::size_t kSize>
  void choice(const std::string& flag, const Names<Value, kSize>& names, Value& target, const std::string& help) {
    std::vector<std::string> allowed;
    for (const auto& entry : names) allowed.emplace_back(entry.first);
    const auto set = [&names, &target](const std::string& chosen) {
      for (const auto& [name, value] : names) target = chosen == name ? value : target;
    };
    add(
        flag, "TEXT", set, [&names, &target] { return io::to_json(name_of(names, target)); }, help)
        ->check(CLI::IsMember(allowed))
        ->default_str(name_of(names, target));
  }

  /// Neither changes a result, so neither is recorded.
  void out(std::string& target, const std::string& help) {
    add(
        "--out", "PATH", [&target](const std::string& value) { target = value; }, nullptr, help)
        ->default_str(target);
  }

  void threads(int& target) {
    add(
        "--threads", "N", [&target](const std::string& value) { target = parse_whole<int>("--threads", value); },
        nullptr, "0 means one per core, or under mpirun one per process")
        ->default_str("0");
  }

  [[nodiscard]] bool has(const std::string& flag) const { return app_.count(flag) > 0; }

  /// The command line as it was parsed.
  [[nodiscard]] Invocation invocation() const {
    Invocation call;
    call.defaults = defaults_;
    call.settings.set("command", io::to_json(app_.get_name()));
    for (const auto& [flag, json] : entries_) {
      if (has(flag)) call.given.insert(flag);
      if (json) call.settings.set(key_of(flag), json());
    }
    for (const std::string* file : inputs_) {
      if (!file->empty()) call.inputs.push_back(*file);
    }
    return call;
  }

  void on_run(std::function<void()> action) { app_.callback(std::move(action)); }

 private:
  static std::string key_of(const std::string& flag) { return flag.substr(flag.find_first_not_of('-')); }

  void record(const std::string& flag, const std::function<std::string()>& json) {
    entries_.emplace_back(flag, json);
    if (json) defaults_.set(key_of(flag), json());
  }

  CLI::App& app_;
  io::Settings defaults_;
  std::vector<std::pair<std::string, std::function<std::string()>>> entries_;
  std::vector<const std::string*> inputs_;
};

}  // namespace leomimo::cli

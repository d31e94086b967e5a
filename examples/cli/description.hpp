#pragma once

#include <map>
#include <nlohmann/json.hpp>
#include <string>

namespace leomimo::cli {

/// The line at the head of a journal that says what the job is: a JSON object of settings, if the job has one, and then
/// any other text. Either holds the version that wrote it, which is no setting.
class Description {
 public:
  explicit Description(std::string line) {
    const std::string key = R"("version": ")";
    if (const std::size_t at = line.find(key); at != std::string::npos) {
      version_ = line.substr(at + key.size(), line.find('"', at + key.size()) - at - key.size());
      line.erase(at + key.size(), version_.size());
    }
    const std::size_t length = line.rfind('{', 0) == 0 ? line.rfind('}') + 1 : 0;
    const nlohmann::json object = nlohmann::json::parse(line.substr(0, length), nullptr, false);
    rest_ = line.substr(object.is_object() ? length : 0);
    for (auto item = object.begin(); object.is_object() && item != object.end(); ++item)
      settings_[item.key()] = item->dump();
  }

  [[nodiscard]] const std::string& version() const { return version_; }
  [[nodiscard]] bool has(const std::string& setting) const { return settings_.count(setting) > 0; }

  /// A setting that is a whole number, or 0.
  [[nodiscard]] long whole(const std::string& setting) const {
    return has(setting) ? std::atol(settings_.at(setting).c_str()) : 0;
  }

  /// What sets this job apart from `other`, or nothing. A setting that either lacks has its value in `defaults`, so a
  /// journal outlives the flags that later releases add.
  [[nodiscard]] std::string difference(const Description& other, const Description& defaults) const {
    for (const Description* each : {this, &other}) {
      for (const auto& [setting, ignored] : each->settings_) {
        if (value(setting, defaults) != other.value(setting, defaults)) return setting;
      }
    }
    return rest_ == other.rest_ ? "" : "a flag or an input file";
  }

 private:
  [[nodiscard]] std::string value(const std::string& setting, const Description& defaults) const {
    if (has(setting)) return settings_.at(setting);
    return defaults.has(setting) ? defaults.settings_.at(setting) : "";
  }

  std::string version_;
  std::map<std::string, std::string> settings_;  ///< Each as JSON, in one spelling.
  std::string rest_;
};

}  // namespace leomimo::cli

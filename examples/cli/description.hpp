#pragma once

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
    settings_ = nlohmann::json::parse(line.substr(0, length), nullptr, false);
    rest_ = line.substr(settings_.is_object() ? length : 0);
    if (!settings_.is_object()) settings_ = nlohmann::json::object();
  }

  [[nodiscard]] const std::string& version() const { return version_; }
  [[nodiscard]] bool has(const std::string& setting) const { return settings_.contains(setting); }

  /// What sets this job apart from `other`, or nothing. A setting that either lacks has its value in `defaults`, so a
  /// journal outlives the flags that later releases add.
  [[nodiscard]] std::string difference(const Description& other, const Description& defaults) const {
    nlohmann::json own = defaults.settings_;
    nlohmann::json others = defaults.settings_;
    own.update(settings_);
    others.update(other.settings_);
    const nlohmann::json changes = nlohmann::json::diff(own, others);
    if (!changes.empty()) {
      const auto path = changes[0]["path"].get<std::string>();
      return path.substr(1, path.find('/', 1) - 1);
    }
    return rest_ == other.rest_ ? "" : "a flag or an input file";
  }

 private:
  std::string version_;
  nlohmann::json settings_;
  std::string rest_;
};

}  // namespace leomimo::cli

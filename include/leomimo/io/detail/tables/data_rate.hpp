#pragma once

#include <leomimo/io/detail/tables/units.hpp>

// Units of data over time, anywhere in a header or a cell. Unlike other units, they need their case: MB/s is not Mb/s.
namespace leomimo::detail {

/// What some text says about a rate of data.
struct DataRate {
  double mbps = 0;         ///< In one unit. 0 if the text names none, or there is a fault.
  std::string name{};      ///< Of that unit.
  bool is_volume = false;  ///< Whether it is over more than a second, and so gives only a mean.
  std::string fault{};     ///< Why the text names a unit that cannot be read, if it does.
};

/// Splits at signs, between letters and digits, and before a capital that starts a word. A slash is a word.
inline std::vector<std::string> cased_words(std::string_view label) {
  const auto is_lower = [](char c) { return c >= 'a' && c <= 'z'; };
  const auto is_upper = [](char c) { return c >= 'A' && c <= 'Z'; };
  const auto is_digit = [](char c) { return c >= '0' && c <= '9'; };
  std::vector<std::string> words(1);
  for (const char letter : label) {
    const bool in_word = is_lower(letter) || is_upper(letter) || is_digit(letter);
    if (const std::string& last = words.back(); !last.empty()) {
      const bool starts_word = is_upper(letter) && is_lower(last.back()) && !among(last, "|k|Ki|Mi|Gi|Ti|");
      if (!in_word || starts_word || is_digit(letter) != is_digit(last.back())) words.emplace_back();
    }
    if (in_word) words.back() += letter;
    if (letter == '/') words.insert(words.end() - 1, "/");
  }
  if (words.back().empty()) words.pop_back();
  return words;
}

/// Reads the words of one label.
class DataRateReader {
 public:
  explicit DataRateReader(std::string_view label) : words_(cased_words(label)) {
    for (const std::string& word : words_) keys_.push_back(word == "/" ? "per" : header_key(word));
  }

  [[nodiscard]] DataRate read() const {
    DataRate found;
    for (std::size_t i = 0; i < keys_.size(); ++i) {
      const std::optional<Amount> amount = amount_at(i);
      if (!amount) continue;
      DataRate own = rate_at(i, *amount);
      if (!own.fault.empty()) return own;
      if (found.mbps > 0 && own.mbps != found.mbps) return fault("it names two units");
      found = std::move(own);
    }
    for (std::size_t i = 0; i < keys_.size(); ++i) {
      const bool multiplies = among(keys_[i], "|thousand|thousands|million|millions|") ||
                              (starts_with(keys_[i], "10") && among(key(i - 1), "|x|in|"));
      const bool is_foreign =
          among(keys_[i], "|db|dbm|hz|bpshz|erl|erlang|erlangs|pps|packets|baud|mbaud|ksps|msps|") ||
          (found.mbps == 0 && among(keys_[i], "|khz|mhz|ghz|percent|pct|volume|")) ||
          (found.mbps == 0 && key(i - 1) == "per" && period_of(keys_[i]));
      if (multiplies || is_foreign) return fault(text('"', words_[i], "\" is no part of a unit of bits or bytes"));
    }
    return found;
  }

 private:
  struct Amount {
    double bits;
    std::string name;
    bool per_second;   ///< As in bps.
    bool is_bits;      ///< Then it is a rate even with no period, as in Mbit.
    bool may_be_bits;  ///< It is written as "mb", which is bytes only in a volume.
  };

  struct Period {
    double seconds;
    const char* name;
  };

  static DataRate fault(std::string why) { return {0, "", false, std::move(why)}; }

  /// Empty past either end.
  [[nodiscard]] std::string_view key(std::size_t i) const { return i < keys_.size() ? keys_[i] : std::string_view(); }

  static std::optional<Period> period_of(std::string_view key) {
    for (const auto& [keys, period] : {std::pair{"|s|sec|secs|second|seconds|", Period{1, "s"}},
                                       {"|min|mins|minute|minutes|", {60, "minute"}},
                                       {"|h|hr|hour|hours|hourly|", {3600, "hour"}},
                                       {"|d|day|days|daily|", {86400, "day"}},
                                       {"|wk|week|weeks|weekly|", {7 * 86400, "week"}},
                                       {"|mo|mth|month|months|monthly|", {30 * 86400, "month of 30 days"}},
                                       {"|yr|year|yearly|annual|annum|", {365 * 86400, "year"}}}) {
      if (among(key, keys)) return period;
    }
    return {};
  }

  static std::optional<std::pair<double, const char*>> prefix_of(std::string_view key) {
    using Prefix = std::pair<double, const char*>;
    if (key.empty()) return Prefix{1, ""};
    for (const auto& [keys, prefix] : {std::pair{"|k|kilo|", Prefix{1e3, "k"}},
                                       {"|m|mega|", {1e6, "M"}},
                                       {"|g|giga|", {1e9, "G"}},
                                       {"|t|tera|", {1e12, "T"}},
                                       {"|ki|kibi|", {0x1p10, "Ki"}},
                                       {"|mi|mebi|", {0x1p20, "Mi"}},
                                       {"|gi|gibi|", {0x1p30, "Gi"}},
                                       {"|ti|tebi|", {0x1p40, "Ti"}}}) {
      if (among(key, keys)) return prefix;
    }
    return {};
  }

  /// The prefix at the end of what is run together with "bps", as in demandkbps but not in peakbps.
  static std::string_view joined_prefix(std::string_view start) {
    for (const std::string_view word : {"link", "peak", "stream", "put", "avg", "mum", "sum", "get", "est"}) {
      if (start.size() >= word.size() && start.substr(start.size() - word.size()) == word) return "";
    }
    return prefix_of(start.substr(start.size() - 1)) ? start.substr(start.size() - 1) : "";
  }

  [[nodiscard]] std::optional<Amount> amount_at(std::size_t i) const {
    const std::string_view own = keys_[i];
    const std::string& word = words_[i];
    for (const std::string_view body :
         {"bps", "bitps", "bits", "bit", "bytes", "byte", "octets", "octet", "bs", "b", "o"}) {
      if (own.size() < body.size() || own.substr(own.size() - body.size()) != body) continue;
      const std::size_t at = own.size() - body.size();
      std::string_view start = own.substr(0, at);
      const bool is_short = body.size() <= 2;
      if (body == "bps" && !prefix_of(start)) start = joined_prefix(start);
      if (at == 0 && !is_short && prefix_of(key(i - 1))) start = key(i - 1);
      const auto prefix = prefix_of(start);
      if (!prefix || (is_short && at == 0 && (body != "b" || key(i + 1) != "per"))) continue;
      if (body == "o" && (!among(word, "|ko|Ko|Mo|Go|To|") || key(i + 1) != "per")) continue;  // French for a byte.

      const bool has_capitals = word != own;
      const bool is_lettered = body[0] == 'b' && (is_short || body == "bps");  // Only the case of the b tells.
      const bool bytes = is_lettered ? word[at] == 'B' && (body != "bps" || word.back() == 's') : body[1] != 'i';
      const bool is_standard = among(word, "|kb|b|") && i + 1 < words_.size() && words_[i + 1] == "/";
      const bool shouts = word.back() == 'S' || std::count(words_.begin(), words_.end(), "S") > 0;
      const bool unsure = is_short && body != "o" && ((!has_capitals && !is_standard) || shouts);
      const bool in_bytes = bytes || unsure;
      return Amount{prefix->first * (in_bytes ? 8 : 1), text(prefix->second, in_bytes ? "byte" : "bit"),
                    among(body, "|bps|bitps|bs|"), !in_bytes, unsure};
    }
    return {};
  }

  /// The period that follows word i, or else one that any word names, and how many of them.
  [[nodiscard]] std::optional<Period> period_after(std::size_t i, double& count) const {
    std::size_t next = i + (among(key(i + 1), "|per|p|a|") ? 2 : 1);
    const std::optional<double> number = parse_decimal(key(next));
    if (number > 0 && period_of(key(next + 1))) {
      count = *number;
      ++next;
    }
    const bool is_least = key(next) == "min" && next == i + 1;  // As in mbit_min.
    if (period_of(key(next)) && !is_least) return period_of(key(next));
    const auto named = std::find_if(keys_.begin(), keys_.end(), [](const std::string& own) {
      return own.size() > 2 && own != "min" && period_of(own);
    });
    return named != keys_.end() ? period_of(*named) : std::nullopt;
  }

  [[nodiscard]] DataRate rate_at(std::size_t i, const Amount& amount) const {
    double count = 1;
    const std::optional<Period> period = amount.per_second ? period_of("s") : period_after(i, count);
    if (!period && !amount.is_bits) return fault("a volume needs a period, as in GB/month");
    const double seconds = period ? count * period->seconds : 1;
    if (amount.may_be_bits && seconds == 1) return fault(text('"', words_[i], "\" may mean bits or bytes"));
    if (among(key(i - 1), "|10|100|1000|") && !among(key(i - 2), "|p|top|"))
      return fault("it has a factor before its unit");
    for (std::size_t later = i + 1; later < keys_.size(); ++later) {
      if (keys_[later] == "per" && among(key(later + 1), "|km|m|sq|sqkm|square|ha|khz|mhz|capita|"))
        return fault("it is a density");
    }
    return {amount.bits / seconds / 1e6,
            text(amount.name, '/', count == 1 ? "" : text(count, " x "), period ? period->name : "s"), seconds > 1};
  }

  std::vector<std::string> words_, keys_;
};

inline DataRate parse_data_rate(std::string_view label) { return DataRateReader(label).read(); }

}  // namespace leomimo::detail

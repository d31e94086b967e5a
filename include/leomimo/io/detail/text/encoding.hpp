#pragma once

#include <algorithm>
#include <array>
#include <leomimo/core/errors.hpp>
#include <string>
#include <string_view>

namespace leomimo::detail {

inline bool starts_with(std::string_view whole, std::string_view start) {
  return whole.substr(0, start.size()) == start;
}

inline void append_utf8(char32_t code, std::string& out) {
  const int more = static_cast<int>(code >= 0x80) + static_cast<int>(code >= 0x800) + static_cast<int>(code >= 0x10000);
  out += static_cast<char>(more == 0 ? code : (0xff80U >> more) | code >> (6 * more));
  for (int i = more - 1; i >= 0; --i) out += static_cast<char>(0x80 | (code >> (6 * i) & 0x3f));
}

inline bool is_character(char32_t code) { return code <= 0x10ffff && (code < 0xd800 || code > 0xdfff); }

/// The length of the well-formed UTF-8 character that starts `bytes`, or 0.
inline std::size_t utf8_length(std::string_view bytes) {
  const auto lead = static_cast<unsigned char>(bytes[0]);
  if (lead < 0x80) return 1;
  const std::size_t length = lead < 0xe0 ? 2 : (lead < 0xf0 ? 3 : 4);
  if (lead < 0xc2 || lead > 0xf4 || bytes.size() < length) return 0;
  char32_t code = lead & (0x7fU >> length);
  for (std::size_t i = 1; i < length; ++i) {
    if ((bytes[i] & 0xc0) != 0x80) return 0;
    code = code << 6 | static_cast<char32_t>(bytes[i] & 0x3f);
  }
  return is_character(code) && code >= (length == 4 ? 0x10000U : (length == 3 ? 0x800U : 0x80U)) ? length : 0;
}

/// The line, from 1, that follows the text `before`.
inline Index line_after(std::string_view before) {
  return 1 + std::max(std::count(before.begin(), before.end(), '\n'), std::count(before.begin(), before.end(), '\r'));
}

/// UTF-16 if `width` is 2, UTF-32 if it is 4.
inline std::string from_wide(std::string_view bytes, std::size_t width, bool big_endian) {
  require(bytes.size() % width == 0, "the file is UTF-", 8 * width, " but ends in the middle of a character");
  const auto unit = [&](std::size_t at) {
    char32_t code = 0;
    for (std::size_t i = 0; i < width; ++i) {
      code = code << 8 | static_cast<unsigned char>(bytes[at + (big_endian ? i : width - 1 - i)]);
    }
    return code;
  };
  std::string out;
  for (std::size_t at = 0; at < bytes.size(); at += width) {
    char32_t code = unit(at);
    if (width == 2 && code >> 10 == 0x36 && at + 2 < bytes.size() && unit(at + 2) >> 10 == 0x37) {
      at += 2;
      code = 0x10000 + ((code & 0x3ff) << 10 | (unit(at) & 0x3ff));
    }
    if (!is_character(code)) fail("line ", line_after(out), " is not valid UTF-", 8 * width);
    append_utf8(code, out);
  }
  return out;
}

/// UTF-8 if it is valid, and Windows-1252 if none of it is. A mix of the two is an error.
inline std::string from_narrow(std::string_view bytes) {
  std::size_t first_invalid = bytes.size();
  Index valid = 0;
  Index invalid = 0;
  for (std::size_t at = 0; at < bytes.size();) {
    const std::size_t length = utf8_length(bytes.substr(at));
    if (length == 0 && invalid++ == 0) first_invalid = at;
    if (length > 1) ++valid;
    at += std::max<std::size_t>(length, 1);
  }
  if (invalid == 0) return std::string(bytes);
  require(10 * valid < invalid, "line ", line_after(bytes.substr(0, first_invalid)),
          " is not UTF-8 although other text in the file is; save the file in one encoding");
  constexpr std::u16string_view kFrom0x80 =
      u"\u20ac\x81\u201a\u0192\u201e\u2026\u2020\u2021\u02c6\u2030\u0160\u2039\u0152\x8d\u017d\x8f"
      u"\x90\u2018\u2019\u201c\u201d\u2022\u2013\u2014\u02dc\u2122\u0161\u203a\u0153\x9d\u017e\u0178";
  std::string out;
  for (const char letter : bytes) {
    const char32_t byte = static_cast<unsigned char>(letter);
    append_utf8(byte >= 0x80 && byte < 0xa0 ? kFrom0x80[byte - 0x80] : byte, out);
  }
  return out;
}

inline std::string to_utf8(std::string_view bytes) {
  using namespace std::string_view_literals;
  if (starts_with(bytes, "\xff\xfe\0\0"sv) || starts_with(bytes, "\0\0\xfe\xff"sv))
    return from_wide(bytes, 4, bytes[0] == 0);
  if (starts_with(bytes, "\xff\xfe") || starts_with(bytes, "\xfe\xff")) return from_wide(bytes, 2, bytes[0] == '\xfe');
  const std::string_view head = bytes.substr(0, 512);
  std::array<std::size_t, 2> zeros{};  // Without a mark, UTF-16 shows by a zero in every other byte.
  for (std::size_t i = 0; i < head.size(); ++i) zeros[i % 2] += head[i] == 0 ? 1U : 0U;
  if (std::max(zeros[0], zeros[1]) > head.size() / 4 + std::min(zeros[0], zeros[1])) {
    return from_wide(bytes, 2, zeros[0] > zeros[1]);
  }
  require(bytes.find('\0') == std::string_view::npos, "the file is not text; from a spreadsheet, save it as CSV");
  return from_narrow(bytes);
}

inline constexpr const char* kCodePageWarning =
    "the file is not Unicode, so it is read as Windows-1252; if names look wrong, save it as UTF-8";

/// Whether to_utf8() has to guess at Windows-1252.
inline bool is_code_page(std::string_view bytes) {
  return bytes.find('\0') == std::string_view::npos && to_utf8(bytes) != bytes;
}

/// A text file's bytes as UTF-8, with no byte-order mark and with \n for every line end.
inline std::string decode_text(std::string_view bytes) {
  const std::string decoded = to_utf8(bytes);
  std::string_view rest = decoded;
  while (starts_with(rest, "\xef\xbb\xbf")) rest.remove_prefix(3);
  while (!rest.empty() && rest.back() == '\x1a') rest.remove_suffix(1);  // DOS's end of file.
  std::string out;
  out.reserve(rest.size());
  for (std::size_t i = 0; i < rest.size(); ++i) {
    if (rest[i] == '\0') fail("line ", line_after(out), " has a zero byte, so the file is not text");
    if (rest[i] != '\r' || rest.substr(i + 1, 1) != "\n") out += rest[i] == '\r' ? '\n' : rest[i];
  }
  return out;
}

}  // namespace leomimo::detail

#pragma once

#include <leomimo/io/detail/tables/cells.hpp>

// As much XML as the CCSDS messages need. Their values are the leaves of the tree, so a scan of the tags is enough.
namespace leomimo::detail {

/// The text between two tags, with its character references.
inline std::string xml_text(std::string_view raw) {
  std::string out;
  for (std::size_t at = 0; at < raw.size(); ++at) {
    const std::size_t length = raw[at] == '&' ? raw.substr(at, 12).find(';') : kAbsent;
    const std::string name(length == kAbsent ? "" : raw.substr(at + 1, length - 1));
    auto code = static_cast<char32_t>(starts_with(name, "#") ? std::strtoul(name.c_str() + (name[1] == 'x' ? 2 : 1),
                                                                            nullptr, name[1] == 'x' ? 16 : 10)
                                                             : 0);
    for (const auto& [entity, letter] :
         {std::pair{"amp", U'&'}, {"lt", U'<'}, {"gt", U'>'}, {"quot", U'"'}, {"apos", U'\''}})
      code = name == entity ? letter : code;
    const bool known = code != 0 && is_character(code);
    if (known) {
      append_utf8(code, out);
      at += length;
    } else {
      out += raw[at] == '\n' ? ' ' : raw[at];
    }
  }
  return std::string(trimmed(out));
}

/// An opening or a closing tag.
struct XmlTag {
  std::string_view name;  ///< Without its namespace.
  bool closing = false;
  bool ends_leaf = false;  ///< Whether it closes the tag just before it. Then it has a value, and maybe units.
  std::string value{};
  std::string_view units{};
  Index line = 1;
};

/// Calls `visit(tag)` for each tag of `content`, in order.
template <class Visit>
void scan_xml(std::string_view content, const Visit& visit) {
  XmlTag tag;
  for (std::size_t at = content.find('<'), done = 0; at != kAbsent; at = content.find('<', done)) {
    const std::string_view rest = content.substr(at);
    std::string_view closer = ">";
    if (starts_with(rest, "<!--")) closer = "-->";
    if (starts_with(rest, "<![CDATA[")) closer = "]]>";
    const std::size_t length = rest.find(closer, closer == ">" ? 0 : 4);
    if (length == kAbsent) return;
    tag.line += std::count(content.begin() + done, rest.begin() + length, '\n');
    tag.value += xml_text(content.substr(done, at - done));
    if (closer == "]]>" && length >= 9) tag.value += trimmed(rest.substr(9, length - 9));
    done = at + length + closer.size();
    if (closer != ">" || rest[1] == '?' || rest[1] == '!') continue;
    const bool closing = rest[1] == '/';
    std::string_view name = rest.substr(closing ? 2 : 1);
    name = name.substr(0, name.find_first_of(" \t\n/>"));
    name.remove_prefix(name.find(':') + 1);
    tag.ends_leaf = closing && !tag.closing && name == tag.name;
    if (!closing) {
      const std::size_t units = rest.substr(0, length).find("units=");
      tag.units = units == kAbsent ? "" : rest.substr(units + 7);
      tag.units = tag.units.substr(0, tag.units.find_first_of("\"'>"));
    }
    tag.name = name;
    tag.closing = closing;
    visit(tag);
    tag.value.clear();
  }
}

}  // namespace leomimo::detail

#include "engine/config/yaml_reader.hpp"

#include <fmt/core.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include <algorithm>
#include <map>
#include <set>
#include <sstream>

#include "engine/text/line_reader.hpp"
#include "engine/text/unicode.hpp"

namespace marver {
namespace {

using Shape = ConfigNode::Shape;

// docs/configuration.md states these. They hold for a file and its includes together.
constexpr std::size_t kMostBytes = 4 << 20;
constexpr std::size_t kMostValues = 50'000;
constexpr std::size_t kMostDepth = 32;
constexpr std::size_t kMostIncludes = 64;

struct Budget {
  std::size_t bytes = 0;
  std::size_t values = 0;
  std::size_t includes = 0;

  void spend(std::size_t more_values, std::size_t more_bytes, const Place& place) {
    values += more_values;
    bytes += more_bytes;
    if (values > kMostValues)
      throw InputError(place, fmt::format("more than {} values, counting each use of an alias", kMostValues));
    if (bytes > kMostBytes) throw InputError(place, "more than 4 MiB of text, counting each use of an alias");
  }
};

// Fills the gaps in `node` from `base`. Maps merge key by key, and the base's keys come first.
void merge_under(ConfigNode& node, ConfigNode base) {
  if (node.shape == Shape::kEmpty && base.shape == Shape::kMap) node.shape = Shape::kMap;
  if (node.shape != Shape::kMap || base.shape != Shape::kMap) return;
  for (ConfigNode& child : node.children) {
    if (ConfigNode* inherited = base.find(child.key)) {
      merge_under(child, std::move(*inherited));
      *inherited = std::move(child);
    } else {
      base.children.push_back(std::move(child));
    }
  }
  node.children = std::move(base.children);
}

// Takes a key out of a map, as a list of its one or several values.
std::vector<ConfigNode> take_all(ConfigNode& map, std::string_view key) {
  ConfigNode* found = map.find(key);
  if (found == nullptr) return {};
  ConfigNode value = std::move(*found);
  map.children.erase(map.children.begin() + (found - map.children.data()));
  if (value.shape == Shape::kList) return std::move(value.children);
  return {std::move(value)};
}

// Builds the tree from events, since the library's own tree hides duplicate keys and the cost of aliases.
class TreeBuilder final : public YAML::EventHandler {
 public:
  TreeBuilder(std::string file, Budget& budget) : file_(std::move(file)), budget_(budget) {}

  ConfigNode take_root() { return std::move(root_); }

  void OnDocumentStart(const YAML::Mark& /*mark*/) override {}
  void OnDocumentEnd() override {}
  void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    close(make(Shape::kEmpty, mark), anchor);
  }
  void OnScalar(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                const std::string& text) override {
    ConfigNode node = make(Shape::kScalar, mark);
    node.text = text;
    close(std::move(node), anchor);
  }
  void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    const auto found = anchors_.find(anchor);
    if (found == anchors_.end())
      throw InputError(place_of(mark), "an alias cannot be used inside its own anchor");
    charge(found->second, open_.size(), place_of(mark));
    close(found->second, YAML::NullAnchor);
  }
  void OnSequenceStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                       YAML::EmitterStyle::value /*style*/) override {
    open_.push_back({make(Shape::kList, mark), anchor});
  }
  void OnMapStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                  YAML::EmitterStyle::value /*style*/) override {
    open_.push_back({make(Shape::kMap, mark), anchor});
  }
  void OnSequenceEnd() override { close_collection(); }
  void OnMapEnd() override { close_collection(); }

 private:
  struct Collection {
    ConfigNode node;
    YAML::anchor_t anchor;
    std::optional<ConfigNode> key{};
    std::map<std::string, std::int64_t> key_lines{};
  };

  [[nodiscard]] Place place_of(const YAML::Mark& mark) const {
    return {file_, mark.line + 1, mark.column + 1};
  }

  void charge(const ConfigNode& node, std::size_t depth, const Place& place) {
    if (depth > kMostDepth) throw InputError(place, fmt::format("nested more than {} deep", kMostDepth));
    budget_.spend(1, node.text.size() + node.key.size(), place);
    for (const ConfigNode& child : node.children) charge(child, depth + 1, place);
  }

  ConfigNode make(Shape shape, const YAML::Mark& mark) {
    ConfigNode node{.shape = shape, .place = place_of(mark)};
    charge(node, open_.size(), node.place);
    return node;
  }

  void close_collection() {
    Collection done = std::move(open_.back());
    open_.pop_back();
    for (ConfigNode& base : take_all(done.node, "<<")) {
      if (base.shape != Shape::kMap) throw InputError(base.place, "'<<' takes a map, or a list of maps");
      // Unlike an include, YAML's merge key does not look inside values.
      std::erase_if(base.children,
                    [&](const ConfigNode& child) { return done.node.find(child.key) != nullptr; });
      merge_under(done.node, std::move(base));
    }
    close(std::move(done.node), done.anchor);
  }

  void close(ConfigNode node, YAML::anchor_t anchor) {
    if (anchor != YAML::NullAnchor) anchors_[anchor] = node;
    if (open_.empty()) {
      if (node.shape == Shape::kEmpty) return;
      if (root_.shape != Shape::kEmpty)
        throw InputError(node.place, "a second YAML document starts here; a machine file has one");
      root_ = std::move(node);
      return;
    }
    Collection& parent = open_.back();
    if (parent.node.shape == Shape::kMap && !parent.key) {
      if (node.shape != Shape::kScalar)
        throw InputError(node.place, "a key is missing here, or is not plain text");
      const auto [first, is_new] = parent.key_lines.emplace(node.text, node.place.line);
      if (!is_new) {
        throw InputError(node.place,
                         fmt::format("duplicate key '{}'; it is already set on line {}{}",
                                     printable(node.text), first->second,
                                     node.text.find_first_not_of("0123456789") == std::string::npos
                                         ? " (a decimal comma? use a point)"
                                         : ""));
      }
      parent.key = std::move(node);
      return;
    }
    if (parent.key) {
      node.key = parent.key->text;
      node.key_place = parent.key->place;
      if (node.shape == Shape::kEmpty) node.place = node.key_place;
      parent.key.reset();
    } else {
      node.key_place = node.place;
    }
    parent.node.children.push_back(std::move(node));
  }

  std::string file_;
  Budget& budget_;
  std::vector<Collection> open_;
  std::map<YAML::anchor_t, ConfigNode> anchors_;
  ConfigNode root_;
};

// In a macro's text, a line such as "#<depth> = 2" is G-code. Anywhere else the parser drops it as a comment.
bool sets_parameter(std::string_view line) {
  const std::size_t hash = line.find_first_not_of(' ');
  const std::size_t name = line.find_first_not_of('#', hash);
  return name > hash && line.find('=', name) != std::string_view::npos &&
         std::string_view("<[0123456789").find(line[name]) != std::string_view::npos;
}

// Gives valid UTF-8 with LF line ends, and refuses what would be misread without showing in an editor.
std::string read_text(ByteSource& source, Budget& budget) {
  LineReader reader(source);
  std::string text;
  while (auto line = reader.next()) {
    Place place{source.name(), reader.line_number(), 1};
    budget.spend(0, line->size() + 1, place);
    if (*line == "\x1a") continue;
    const std::size_t indent = line->find_first_not_of(" \t");
    const bool is_blank =
        indent == std::string_view::npos || ((*line)[indent] == '#' && !sets_parameter(*line));
    if (is_blank) line = line->substr(line->size());
    if (line->starts_with('\t'))
      throw InputError(place, "YAML does not allow a tab as indentation; use spaces");
    // Inside a key or a value, an invisible character shows in the message about that key or value.
    bool is_inside_text = false;
    for (bool in_comment = false; !line->empty(); ++place.column) {
      in_comment =
          in_comment || line->starts_with(" #") || line->starts_with("\t#") || line->starts_with(';');
      const char32_t character = take_character(*line);
      const bool is_control = character < ' ' && character != '\t';
      if (!in_comment && (is_control || (character > ' ' && is_invisible(character) && !is_inside_text))) {
        throw InputError(
            place, fmt::format("an invisible character (U+{:04X}) is here; delete it, or type a plain space",
                               static_cast<std::uint32_t>(character)));
      }
      is_inside_text = character > ' ' && character != ':' && character != '-';
      append_utf8(text, is_control ? kReplacementCharacter : character);
    }
    text += '\n';
  }
  return text;
}

ConfigNode parse(ByteSource& source, Budget& budget) {
  std::istringstream stream(read_text(source, budget));
  TreeBuilder builder(source.name(), budget);
  try {
    YAML::Parser parser(stream);
    while (parser.HandleNextDocument(builder)) {
    }
  } catch (const YAML::Exception& error) {
    throw InputError(
        {source.name(), error.mark.line + 1, error.mark.column + 1},
        "not valid YAML (" + printable(error.msg, 200) + "); check the indentation, colons and brackets");
  }
  ConfigNode root = builder.take_root();
  if (root.shape == Shape::kEmpty) throw InputError({source.name(), 1}, "the file is empty");
  if (root.shape != Shape::kMap)
    throw InputError(root.place, "a machine file is a map of keys, such as 'axes:'");
  root.key_place = root.place;
  return root;
}

ConfigNode read_with_includes(ByteSource& source, const FileOpener& open, Budget& budget,
                              std::set<std::filesystem::path> parents) {
  ConfigNode root = parse(source, budget);
  const std::filesystem::path own_path = std::filesystem::path(source.name()).lexically_normal();
  parents.insert(own_path);
  std::vector<ConfigNode> includes = take_all(root, "include");
  // Later files override earlier ones, so they are merged first.
  std::reverse(includes.begin(), includes.end());
  for (const ConfigNode& include : includes) {
    if (include.shape != Shape::kScalar)
      throw InputError(include.place, "'include' takes a file name, or a list of them");
    const std::filesystem::path path = (own_path.parent_path() / include.text).lexically_normal();
    if (parents.contains(path))
      throw InputError(include.place,
                       printable(include.text) + " includes itself, directly or through another file");
    if (++budget.includes > kMostIncludes)
      throw InputError(include.place, fmt::format("more than {} includes", kMostIncludes));
    std::unique_ptr<ByteSource> included;
    try {
      included = open(path);
    } catch (const InputError& error) {
      throw InputError(include.place, printable(error.what(), 400));
    }
    merge_under(root, read_with_includes(*included, open, budget, parents));
  }
  return root;
}

}  // namespace

ConfigNode read_yaml(ByteSource& source, const FileOpener& open) {
  Budget budget;
  return read_with_includes(source, open, budget, {});
}

}  // namespace marver

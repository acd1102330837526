#include "imaging/names/sided_name.h"

#include "input/text.h"

#include <algorithm>

namespace polyfk
{
namespace
{
bool is_capital(const char c)
{
  return c >= 'A' && c <= 'Z';
}

/// With a space that sets off a side which only a capital does, as in "lInsula" and "InsulaLeft".
std::string with_side_apart(std::string name)
{
  const auto is_small = [&](const std::size_t k)
  { return k < name.size() && is_letter(name[k]) && !is_capital(name[k]); };
  for (const std::size_t length : {5, 4, 2, 1})
    if (name.size() > length + 2 && side_called(name.substr(0, length)) != ' ' &&
        is_capital(name[length]) && is_small(length + 1))
      return name.insert(length, " ");
  for (const std::size_t length : {5, 4, 1})
    if (const std::size_t start = name.size() - length;
        name.size() > length + 2 && side_called(name.substr(start)) != ' ' &&
        is_capital(name[start]) && is_small(start - 1) && is_small(start - 2))
      return name.insert(start, " ");
  return name;
}

/// "LH" and "RH" are also nuclei of the mouse, so any other word for a side counts before them.
char side_among(const std::vector<std::string> &words)
{
  for (const std::size_t length : {5, 4, 1, 2})
    for (auto word = words.rbegin(); word != words.rend(); ++word)
      if (word->size() == length && side_called(*word) != ' ')
        return side_called(*word);
  return ' ';
}
} // namespace

std::vector<std::string> words_in(const std::string &text)
{
  const bool is_ascii =
      std::all_of(text.begin(), text.end(), [](const unsigned char c) { return c < 128; });
  std::vector<std::string> words(1);
  for (const char c :
       lower_case(is_ascii ? text : replace_all(plain_typography(text), "\xe2\x80\x93", " ")))
    if (is_letter(c) || is_digit(c) || static_cast<unsigned char>(c) >= 128)
      words.back() += c;
    else if (!words.back().empty())
      words.emplace_back();
  if (words.back().empty())
    words.pop_back();
  return words;
}

std::string letters_in(const std::string &text)
{
  std::string letters;
  for (const std::string &word : words_in(text))
    letters += word;
  return letters;
}

char side_called(const std::string &word)
{
  const std::string text = lower_case(word);
  if (text == "l" || text == "lh" || text == "left")
    return 'l';
  return text == "r" || text == "rh" || text == "right" ? 'r' : ' ';
}

SidedName::SidedName(const std::string &name)
{
  std::vector<std::string> all = words_in(name);
  if (side_among(all) == ' ')
    all = words_in(with_side_apart(name));
  side = side_among(all);
  // A last "N" says that there is no side.
  if (side == ' ' && all.size() > 1 && all.back() == "n")
    all.pop_back();
  for (const std::string &word : all)
    if (word != "ctx" && (side == ' ' || side_called(word) != side))
      words.push_back(word);
  // Of "LH_L" and "Left-CTX", the word that tells the side least plainly is the name.
  for (const char *word : {"ctx", "lh", "rh"})
    if (words.empty() && std::count(all.begin(), all.end(), word) > 0)
      words.emplace_back(word);
}

std::string SidedName::joined(const std::size_t first, const std::size_t last) const
{
  std::string text;
  for (std::size_t k = first; k < last; ++k)
    // "1_1" is not "11".
    text += (!text.empty() && is_digit(text.back()) && is_digit(words[k][0]) ? "_" : "") + words[k];
  return text;
}
} // namespace polyfk

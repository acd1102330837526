// A region's name, taken apart into its side and its words.
#pragma once

#include <string>
#include <vector>

namespace polyfk
{
/// The runs of letters and digits in @p text, in lower case.
std::vector<std::string> words_in(const std::string &text);

/// Those words without anything between them, so that "Subject ID" is "subjectid".
std::string letters_in(const std::string &text);

/// 'l' for "L", "lh" or "Left", likewise 'r', and otherwise a space.
char side_called(const std::string &word);

/// "ctx-lh-insula", "Insula_L", "Left.insula" and "lInsula" all have the side 'l' and the one word
/// "insula".
struct SidedName
{
  explicit SidedName(const std::string &name);

  /// The words from @p first to before @p last, as one.
  std::string joined(std::size_t first, std::size_t last) const;

  std::string rest() const { return joined(0, words.size()); }

  /// 'l', 'r', or a space for none.
  char side = ' ';
  std::vector<std::string> words;
};
} // namespace polyfk

// Numbers that stand for no measurement: codes such as -4, and the zeros outside a mask.
#pragma once

#include <polyfk/base/log.h>
#include <polyfk/imaging/image.h>

#include <set>

namespace polyfk
{
/// Among the regional @p values of one scan, the whole numbers that stand apart from the measured
/// ones: negative ones among values that are not, 999 and its like far above them, and 0 where the
/// others keep clear of it, as an SUVR does.
std::set<double> missing_codes(const std::vector<double> &values);

/// The warning that a table's @p codes are left out. It begins with @p where.
std::string explain_codes(const std::string &where, const std::set<double> &codes);

/// Sets the zeros of a scan to NaN if its values fall to them in one step, as at the edge of a mask
/// or of the field of view. Values that fade to 0 stay. A negative code that fills the outside
/// becomes NaN too. The warning begins with @p where.
void mask_zeros(Image &image, const std::string &where, Log &log);
} // namespace polyfk

#include "calendar.h"

#include <math.h>
#include <stdbool.h>

/* From the year 0 to 1970. */
static const double DAYS_TO_EPOCH = 719528;

static bool is_among(double x, double last) {
  return x >= 1 && x <= last && x == floor(x);
}

static double leap_days(double year) {
  return floor(year / 4) - floor(year / 100) + floor(year / 400);
}

double calendar_day(double year, double month, double day) {
  static const int days_before[13] = {0,   31,  59,  90,  120, 151, 181,
                                      212, 243, 273, 304, 334, 365};
  if (!is_among(month, 12))
    return NAN;
  const int m = (int)month;
  const bool has_leap_day = m == 2 && leap_days(year) > leap_days(year - 1);
  if (!is_among(day, days_before[m] - days_before[m - 1] + has_leap_day))
    return NAN;
  return 365 * year + leap_days(year - (m < 3)) + days_before[m - 1] + day -
         DAYS_TO_EPOCH;
}

/* Week 1 holds 4 January, and the last week 28 December. Day 0 is a Thursday.
 */
double week_day(double year, double week, double day) {
  const double first_monday = 7 * floor((calendar_day(year, 1, 4) + 3) / 7) - 3;
  const double monday = first_monday + 7 * (week - 1);
  const bool exists =
      week > 0 && monday <= calendar_day(year, 12, 28) && is_among(day, 7);
  return exists ? monday + day - 1 : NAN;
}

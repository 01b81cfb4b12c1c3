/* The Gregorian calendar, in days since 1970. Each function gives NaN where
 * there is no such day, so its arguments may be any numbers. */
#ifndef EPI_CALENDAR_H
#define EPI_CALENDAR_H

double calendar_day(double year, double month, double day);

/* In an ISO week, whose days run from 1 on Monday to 7. */
double week_day(double year, double week, double day);

#endif

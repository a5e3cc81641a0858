/* Numbers formatted for people. Each comes by value, so that it can be used in an argument list:
 * out_format("%s", human_size(bytes).text). */
#ifndef CMD_UI_HUMAN_READABLE_H
#define CMD_UI_HUMAN_READABLE_H

#include <stdint.h>

struct human {
	char text[64];
};

/* "1,234,567" */
struct human human_number(uint64_t number);
/* "1 file", "1,234 files" */
struct human human_count(uint64_t number, const char *noun);
/* "512 B", "1.5 KiB", "123 MiB" */
struct human human_size(uint64_t bytes);
/* "0.05%", "12.3%". Only nothing is "0%", and only all is "100%". */
struct human human_share(uint64_t part, uint64_t whole);
/* "12 ms", "3.4 s", "5 min 6 s", "2 h 5 min" */
struct human human_duration(double seconds);
/* "just now", "5 min ago", "2 hours ago", "3 days ago" */
struct human human_age(double seconds);
/* "2026-03-01 14:00:05 CET", in the zone of TZ */
struct human human_time(int64_t seconds);

#endif

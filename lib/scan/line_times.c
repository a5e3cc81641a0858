#include "scan/line_times.h"

#include <string.h>

void line_times_init(struct line_times *times, struct search *search, unsigned line_ends)
{
	*times = (struct line_times){ .search = search, .line_ends = line_ends };
	look_back_init(&times->look_back, search->decode_rule, line_ends, search->window.format);
}

void line_times_release(struct line_times *times)
{
	look_back_release(&times->look_back);
}

void line_times_start_task(struct line_times *times, const struct scan_task *task, const char *path)
{
	times->task = task;
	times->path = path;
	times->task_start = TEXT_END;
	times->starts_in_line = false;
	times->inherited = task->inherited;
	time_resolver_set_mtime(&times->resolver, task->mtime);
}

static void rewind_chunk(struct line_times *times)
{
	times->known = times->inherited;
	times->known_from = 0;
	times->known_to = times->starts_in_line ? log_line_end(&times->text, 0) + 1 : 0;
}

/* Nobody expects times in a binary file. */
static bool starts_without_time(const struct log_text *text)
{
	struct timestamp unused;

	return text->size && !timestamp_of_line(text, 0, log_line_end(text, 0), &unused) &&
	       !(text->ends & ENDS_NEWLINE && memchr(text->bytes, 0, text->size));
}

void line_times_start_chunk(struct line_times *times, const uint8_t *text, size_t size,
			    uint64_t offset, bool has_nul)
{
	const bool is_simple = times->line_ends & ENDS_NEWLINE && !has_nul;

	times->text = (struct log_text){ text, size, is_simple ? ENDS_NEWLINE : times->line_ends,
					 times->search->window.format };
	if (times->task_start == TEXT_END)
		times->task_start = offset;
	/* A stream may go on for days. */
	if (times->task->may_block)
		time_resolver_set_mtime(&times->resolver, time_now());
	if (times->inherited.kind != TIMESTAMP_UNKNOWN && !times->starts_in_line)
		look_back_remember(&times->look_back, times->task->locator.file_number, offset,
				   &times->inherited);
	rewind_chunk(times);
	if (!offset && times->search->window.is_set && !times->search->untimed_start_path &&
	    starts_without_time(&times->text))
		hint_example_set(&times->search->untimed_start_path, times->path);
}

void line_times_end_chunk(struct line_times *times, bool is_split)
{
	times->inherited = times->known;
	last_timestamp(&times->text, times->known_to, times->text.size, &times->inherited);
	times->starts_in_line = is_split;
}

/* Makes `known` the line's. */
static int move_to_line(struct line_times *times, size_t start, size_t end)
{
	if (start < times->known_from)
		rewind_chunk(times);
	if (start >= times->known_to) {
		if (timestamp_of_line(&times->text, start, end, &times->known) ||
		    last_timestamp(&times->text, times->known_to, start, &times->known))
			times->known_from = start;
		times->known_to = end + 1;
	}
	if (times->known.kind != TIMESTAMP_UNKNOWN)
		return 0;

	/* There has been no timestamp since the task's start. */
	const int error = look_back_find(&times->look_back, times->task->locator, times->task_start,
					 &times->inherited);

	times->known = times->inherited;
	return error;
}

int line_times_get(struct line_times *times, size_t start, size_t end, struct instant *out)
{
	const int error = move_to_line(times, start, end);

	if (times->known.kind == TIMESTAMP_NONE)
		hint_example_set(&times->search->untimed_path, times->path);
	*out = time_resolve(&times->resolver, &times->known);
	return error;
}

int line_times_keeps(struct line_times *times, size_t start, size_t end)
{
	const struct time_window *window = &times->search->window;
	struct instant moment;

	if (!window->is_set)
		return 1;

	const int error = line_times_get(times, start, end, &moment);

	return error ? error
		     : times->known.kind == TIMESTAMP_NONE || time_window_holds(window, moment);
}

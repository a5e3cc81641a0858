#include "ui/progress_bar.h"

#include "ui/bar_chart.h"
#include "ui/human_readable.h"
#include "ui/terminal.h"

#include <stdio.h>
#include <time.h>
#include <unistd.h>

#define ERASE_REST_OF_LINE "\033[K"
#define REDRAW_SECONDS 0.1

enum {
	FIGURES_COLUMNS = 56, /* kept free, so that the bar's length holds still */
	BAR_COLUMNS_MIN = 8
};

static double now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

void progress_start(struct progress *progress, bool wanted)
{
	*progress = (struct progress){ .enabled = wanted && terminal_is_capable(STDERR_FILENO),
				       .started = now() };
}

double progress_seconds(const struct progress *progress)
{
	return now() - progress->started;
}

static void format_figures(char *text, size_t size, uint64_t done, uint64_t total, double seconds)
{
	const double rate = seconds > 0 ? (double)done / seconds : 0;

	if (!done && !total)
		snprintf(text, size, "looking for files");
	else if (!total)
		snprintf(text, size, "%s, %s/s", human_size(done).text,
			 human_size((uint64_t)rate).text);
	else if (rate < 1)
		snprintf(text, size, "  0%% of %s", human_size(total).text);
	else
		snprintf(text, size, "%3d%% of %s, %s/s, %s left",
			 (int)(100 * (double)done / (double)total), human_size(total).text,
			 human_size((uint64_t)rate).text,
			 human_duration((double)(total - done) / rate).text);
}

void progress_show(struct progress *progress, uint64_t done, uint64_t total)
{
	if (!progress->enabled || (progress->visible && now() - progress->drawn < REDRAW_SECONDS))
		return;

	/* A line that reached the last column would wrap, and could not be drawn over. */
	const size_t columns = terminal_columns(STDERR_FILENO) - 1;
	const bool with_bar = total && columns >= FIGURES_COLUMNS + BAR_COLUMNS_MIN;
	char figures[256];

	/* Files may grow while they are read. */
	if (total && done > total)
		total = done;
	format_figures(figures, sizeof figures, done, total, progress_seconds(progress));
	if (with_bar)
		fprintf(stderr, "\r%s %.*s" ERASE_REST_OF_LINE,
			draw_bar(done, total, columns - FIGURES_COLUMNS).text, FIGURES_COLUMNS - 1,
			figures);
	else
		fprintf(stderr, "\r%.*s" ERASE_REST_OF_LINE, (int)columns, figures);
	progress->visible = true;
	progress->drawn = now();
}

void progress_hide(struct progress *progress)
{
	if (progress->visible)
		fputs("\r" ERASE_REST_OF_LINE, stderr);
	progress->visible = false;
}

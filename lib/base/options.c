#include "base/options.h"

#include "base/thread.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

enum {
	DESCRIPTORS_SPARE = 16
};

const fsieve_options *options_or_defaults(const fsieve_options *options)
{
	static const fsieve_options defaults;

	return options ? options : &defaults;
}

int fsieve_options_new(fsieve_options **out)
{
	*out = calloc(1, sizeof **out);
	return *out ? 0 : -ENOMEM;
}

void fsieve_options_free(fsieve_options *options)
{
	if (!options)
		return;
	for (size_t i = 0; i < BUFFER_COUNT(&options->texts, struct text_setting); i++)
		free(BUFFER_ITEMS(&options->texts, struct text_setting)[i].text);
	buffer_release(&options->texts);
	free(options);
}

static bool in_range(enum fsieve_setting setting, uint64_t value)
{
	switch (setting) {
	case FSIEVE_THREADS:
		return value <= 1024;
	case FSIEVE_SHARD:
	case FSIEVE_SHARDS:
		return value <= UINT16_MAX;
	case FSIEVE_BUDGET:
		return value >= 100 && value <= 10000;
	case FSIEVE_BLOCK_SIZE:
		return value >= 64 && value <= 1 << 20;
	case FSIEVE_MAX_LEVELS:
		return true;
	case FSIEVE_MAX_EXPANSION:
		return value >= FSIEVE_DEFAULT_EXPANSION;
	case FSIEVE_MAX_LINE_SIZE:
		return value <= SIZE_MAX / 4;
	default:
		return value == 1;
	}
}

int fsieve_options_set(fsieve_options *options, enum fsieve_setting setting, uint64_t value)
{
	if ((unsigned)setting >= SETTING_COUNT || (value && !in_range(setting, value)))
		return FSIEVE_E_ARGUMENT;
	options->numbers[setting] = value;
	return 0;
}

uint64_t fsieve_options_get(const fsieve_options *options, enum fsieve_setting setting)
{
	return options && (unsigned)setting < SETTING_COUNT ? options->numbers[setting] : 0;
}

static struct text_setting *find_text(const fsieve_options *options,
				      enum fsieve_text_setting setting, unsigned position)
{
	struct text_setting *texts = BUFFER_ITEMS(&options->texts, struct text_setting);

	for (size_t i = 0; i < BUFFER_COUNT(&options->texts, struct text_setting); i++)
		if (texts[i].setting == setting && position-- == 0)
			return &texts[i];
	return NULL;
}

const char *options_text(const fsieve_options *options, enum fsieve_text_setting setting,
			 unsigned position)
{
	const struct text_setting *found = find_text(options, setting, position);

	return found ? found->text : NULL;
}

int options_put_text(fsieve_options *options, enum fsieve_text_setting setting, const char *text)
{
	const struct text_setting added = { setting, strdup(text) };
	struct text_setting *old = is_glob_setting(setting) ? NULL : find_text(options, setting, 0);

	if (!added.text)
		return -ENOMEM;
	if (old) {
		free(old->text);
		*old = added;
		return 0;
	}
	const int error = buffer_append(&options->texts, &added, sizeof added);

	if (error)
		free(added.text);
	return error;
}

int options_copy(fsieve_options **out, const fsieve_options *options)
{
	const struct text_setting *texts = BUFFER_ITEMS(&options->texts, struct text_setting);
	int error = fsieve_options_new(out);

	if (error)
		return error;
	**out = *options;
	(*out)->texts = (struct buffer){ 0 };
	for (size_t i = 0; !error && i < BUFFER_COUNT(&options->texts, struct text_setting); i++)
		error = options_put_text(*out, texts[i].setting, texts[i].text);
	if (error) {
		fsieve_options_free(*out);
		*out = NULL;
	}
	return error;
}

int options_shard(const fsieve_options *options, uint32_t *shard, uint32_t *shards)
{
	*shard = (uint32_t)options->numbers[FSIEVE_SHARD];
	*shards = (uint32_t)options->numbers[FSIEVE_SHARDS];
	return *shard > *shards || (*shards && !*shard) ? FSIEVE_E_ARGUMENT : 0;
}

unsigned options_threads(const fsieve_options *options)
{
	const uint64_t asked = options->numbers[FSIEVE_THREADS];
	const unsigned wanted = asked ? (unsigned)asked : thread_cpu_count();
	struct rlimit limit;

	if (getrlimit(RLIMIT_NOFILE, &limit) ||
	    limit.rlim_cur >= DESCRIPTORS_SPARE + (rlim_t)wanted * THREAD_DESCRIPTORS)
		return wanted;
	if (limit.rlim_cur < DESCRIPTORS_SPARE + THREAD_DESCRIPTORS)
		return 1;
	return (unsigned)((limit.rlim_cur - DESCRIPTORS_SPARE) / THREAD_DESCRIPTORS);
}

void fsieve_options_on_notice(fsieve_options *options, fsieve_notice_fn *notice, void *context)
{
	options->notice = notice;
	options->notice_context = context;
}

void fsieve_options_on_progress(fsieve_options *options, fsieve_progress_fn *progress,
				void *context)
{
	options->progress = progress;
	options->progress_context = context;
}

void options_notify(const fsieve_options *options, enum fsieve_notice notice, const char *path,
		    int error)
{
	if (options->notice)
		options->notice(options->notice_context, notice, path, error);
}

int options_progress(const fsieve_options *options, const fsieve_report *so_far)
{
	if (options->progress && options->progress(options->progress_context, so_far))
		return FSIEVE_E_CANCELLED;
	return 0;
}

int fsieve_report_new(fsieve_report **out)
{
	*out = calloc(1, sizeof **out);
	return *out ? 0 : -ENOMEM;
}

void fsieve_report_free(fsieve_report *report)
{
	free(report);
}

uint64_t fsieve_report_get(const fsieve_report *report, enum fsieve_figure figure)
{
	return (unsigned)figure < FIGURE_COUNT ? report->figures[figure] : 0;
}

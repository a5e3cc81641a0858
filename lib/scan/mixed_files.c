#include "scan/mixed_files.h"

#include "base/options.h"
#include "decode/mixed_probe.h"
#include "decode/text_flags.h"
#include "plan/pattern.h"

#include <stdlib.h>
#include <string.h>

_Static_assert((int)(TEXT_MIXED | TEXT_ARCHIVE) == (int)ENTRY_TEXT_ALWAYS_FLAGGED,
	       "a search that trusts the index must meet every such file");

void mixed_files_init(struct mixed_files *files, const fsieve_pattern *pattern,
		      const fsieve_options *options)
{
	*files = (struct mixed_files){ .wanted = TEXT_MIXED, .lock = PTHREAD_MUTEX_INITIALIZER };
	if (pattern->flags & FSIEVE_NUL_LINES)
		files->wanted = TEXT_PLAIN_IN_UTF16;
	if (options->numbers[FSIEVE_RAW])
		files->wanted = 0;
}

void mixed_files_release(struct mixed_files *files)
{
	for (size_t i = 0; i < WARNING_COUNT; i++)
		free(files->first[i].path);
	pthread_mutex_destroy(&files->lock);
}

/* With no memory for the path, a warning is lost and nothing else. */
static void add(struct mixed_files *files, const struct scanned_file *file, unsigned text_flags)
{
	if (!(text_flags & files->wanted))
		return;

	struct mixed_file *first =
		&files->first[text_flags & TEXT_PLAIN_IN_UTF16 ? FSIEVE_WARNING_PLAIN_IN_UTF16
							       : FSIEVE_WARNING_UTF16_IN_PLAIN];

	pthread_mutex_lock(&files->lock);
	if (!first->path || file->number < first->number) {
		free(first->path);
		*first = (struct mixed_file){ file->number, strdup(file->path) };
	}
	pthread_mutex_unlock(&files->lock);
}

bool mixed_files_need_source(const struct mixed_files *files, const struct entry *entry)
{
	return files->wanted && entry_needs_mixed_probe(entry);
}

void mixed_files_add_indexed(struct mixed_files *files, const struct scanned_file *file,
			     const struct entry *entry)
{
	add(files, file,
	    mixed_files_need_source(files, entry) ? mixed_probe_entry(file->source, entry)
						  : entry->text_flags);
}

void mixed_files_add_lines(struct mixed_files *files, const struct scanned_file *file,
			   const struct text_lines *lines, bool began_at_start)
{
	unsigned found = files->wanted ? mixed_flags_of(lines) & files->wanted : 0;

	if (found == TEXT_UTF16_IN_PLAIN && !began_at_start)
		found = atomic_exchange(&files->last_probed, file->number) == file->number
				? 0
				: mixed_probe_file(file->source);
	add(files, file, found);
}

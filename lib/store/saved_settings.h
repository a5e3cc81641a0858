/* The settings that an index remembers, between options and manifest. */
#ifndef LIB_STORE_SAVED_SETTINGS_H
#define LIB_STORE_SAVED_SETTINGS_H

#include "base/options.h"
#include "format/manifest.h"

/* Whether the options give any of them. */
bool saved_settings_any(const fsieve_options *options);

/* Fills in those that the options do not give. Globs go by groups: --include with --exclude,
 * --exclude-dir, and --append-only; giving one of a group replaces the group. */
int saved_settings_apply(fsieve_options *options, const struct manifest *manifest);

/* Sets the manifest's. Its globs then lie in `globs`. */
int saved_settings_store(struct manifest *manifest, struct buffer *globs,
			 const fsieve_options *options);

/* NULL stands for the built-in forms. */
bool saved_time_format_is(const struct manifest *manifest, const char *format);

#endif

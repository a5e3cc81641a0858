/* The syntax of git-config(1). Includes are left to the caller. */
#ifndef LIB_WALK_GIT_CONFIG_PARSER_H
#define LIB_WALK_GIT_CONFIG_PARSER_H

#include "walk/git_path_pool.h"

struct git_setting {
	const char *section, *name; /* their case does not matter */
	const char *subsection;	    /* or NULL */
	const char *value;	    /* NULL if there is no "=" */
};

/* The strings last as long as the pool. */
typedef void git_setting_fn(void *context, const struct git_setting *setting);

/* These hand over the settings in order. They give false where they cannot tell what git reads
 * from there on, as at a syntax error. A file that is missing has no settings. */
bool git_config_parse_file(struct git_pool *pool, const char *path, git_setting_fn *each,
			   void *context);
/* GIT_CONFIG_COUNT with its keys and values, and then what "git -c" hands down. */
bool git_config_parse_environment(struct git_pool *pool, git_setting_fn *each, void *context);

/* Whether it is that one, with no subsection. */
bool git_setting_is(const struct git_setting *setting, const char *section, const char *name);
bool git_value_is_true(const char *value);
/* Whether the environment variable is set, and true. */
bool git_variable_is_true(const char *name);

#endif

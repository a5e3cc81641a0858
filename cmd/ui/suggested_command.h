/* Commands that advice offers. They repeat the options that say where the index and the bucket
 * are, without which they would act on another index, or ask another server. */
#ifndef CMD_UI_SUGGESTED_COMMAND_H
#define CMD_UI_SUGGESTED_COMMAND_H

/* `value` may be NULL. */
void repeat_in_suggestions(const char *option, const char *value);

/* These give a line for a shell, which the caller frees. */

/* "fsieve WORDS OPTIONS PATH". `path` may be NULL. */
char *suggested_command(const char *words, const char *path);
/* Frees `command`. */
char *command_with_path(char *command, const char *path);

#endif

/* Which directory holds the indexes. */
#include "store/index_dir.h"

#include <errno.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define BELOW_HOME ".cache/fsieve"

enum {
	PASSWD_ENTRY_MAX = 4096
};

/* In a user namespace all of the system's files may show one owner other than root. */
static bool is_a_users(const struct stat *status)
{
	struct stat top;

	return status->st_uid != 0 && (stat("/", &top) || top.st_uid != status->st_uid);
}

/* Whether a user other than root owns the path or a directory or link on the way to it. With
 * `shared_counts`, also whether it has yet to be made where users can make it themselves. */
static bool is_in_a_users_place(char *path, bool shared_counts)
{
	bool found = false, is_shared = false, exists = true;

	for (char *end = path; !found && exists && *end;) {
		struct stat status;

		end = strchrnul(end + 1, '/');

		const char after = *end;

		*end = '\0';
		exists = lstat(path, &status) == 0;
		if (exists && S_ISLNK(status.st_mode) && !is_a_users(&status))
			exists = stat(path, &status) == 0;
		found = exists ? is_a_users(&status) : shared_counts && is_shared;
		is_shared = exists && status.st_mode & S_IWOTH;
		*end = after;
	}
	return found;
}

/* Whether the environment is that of a user who has become root, as under sudo -E or su -m. */
static bool environment_is_inherited(const char *home)
{
	const char *caller = getenv("SUDO_UID");
	struct stat status;

	return (caller && strcmp(caller, "0") != 0) ||
	       (home && stat(home, &status) == 0 && is_a_users(&status));
}

/* Leaves *out NULL if root would be using a user's cache. What it left there would reveal root's
 * files to the user, and keep the user's own fsieve out. */
static int try_cache(char **out, const char *directory, const char *name, const char *home)
{
	const int error = path_join(out, directory, name);

	if (!error && geteuid() == 0 && is_in_a_users_place(*out, environment_is_inherited(home))) {
		free(*out);
		*out = NULL;
	}
	return error;
}

static int cache_of_root(char **out)
{
	char strings[PASSWD_ENTRY_MAX];
	struct passwd entry, *found;

	if (getpwuid_r(0, &entry, strings, sizeof strings, &found) || !found ||
	    *entry.pw_dir != '/')
		return FSIEVE_E_NO_INDEX_DIR;
	return path_join(out, entry.pw_dir, BELOW_HOME);
}

static int choose_cache(char **out)
{
	const char *cache = getenv("XDG_CACHE_HOME"), *home = getenv("HOME");
	/* The XDG specification has a relative path ignored. */
	const bool has_cache = cache && *cache == '/', has_home = home && *home;
	int error = has_cache || has_home ? 0 : FSIEVE_E_NO_INDEX_DIR;

	if (has_cache)
		error = try_cache(out, cache, "fsieve", home);
	if (has_home && !error && !*out)
		error = try_cache(out, home, BELOW_HOME, home);
	return error || *out ? error : cache_of_root(out);
}

int index_dir_choose(const fsieve_options *options, char **out)
{
	const char *given = options_text(options, FSIEVE_INDEX_DIR, 0);
	struct stat status;

	*out = NULL;
	if (!given)
		given = getenv("FSIEVE_INDEX_DIR");
	if (!given || !*given)
		return choose_cache(out);
	if (geteuid() == 0 && stat(given, &status) == 0 && status.st_uid != 0)
		options_notify(options, FSIEVE_NOTICE_WARNING, given, FSIEVE_E_FOREIGN_INDEX_DIR);
	return path_join(out, given, "");
}

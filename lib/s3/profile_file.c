#include "s3/profile_file.h"

#include "s3/read_secret.h"
#include "s3/string_builder.h"

#include <fsieve/error.h>

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#define BLANKS " \t\r"

/* A heading counts as a setting with an empty name. */
struct setting {
	struct section_name section;
	const char *group, *name, *value;
	size_t indent;
};

static char *trim(char *text)
{
	char *end = text + strlen(text);

	while (end > text && strchr(BLANKS, end[-1]))
		*--end = '\0';
	return text + strspn(text, BLANKS);
}

static struct section_name parse_heading(char *heading)
{
	static const char *const kinds[] = { "profile", "services" };
	const size_t size = strcspn(heading, BLANKS);

	for (size_t i = 0; heading[size] && i < sizeof kinds / sizeof *kinds; i++) {
		if (size != strlen(kinds[i]) || strncmp(heading, kinds[i], size) != 0)
			continue;
		char *name = trim(heading + size);

		if (*name == '"' || *name == '\'') {
			*strchrnul(name + 1, *name) = '\0';
			name++;
		}
		return (struct section_name){ kinds[i], name };
	}
	return (struct section_name){ "", heading };
}

/* `outer` is the last heading or setting that was in no group. */
static int parse_line(struct profile_file *file, char *line, struct setting *outer)
{
	struct setting setting = { outer->section, "", "", "", strspn(line, BLANKS) };

	line = trim(line);
	if (!*line || *line == '#' || *line == ';')
		return 0;

	const bool is_inner = outer->name && *outer->name && setting.indent > outer->indent;
	char *end = *line == '[' ? strrchr(line, ']') : strpbrk(line, "=:");

	/* A value that goes on over several lines is none of ours. */
	if (is_inner && (*outer->value || !end))
		return 0;
	if (!end || (*line != '[' && !outer->name))
		return FSIEVE_E_S3_CONFIG;
	*end = '\0';
	if (*line == '[') {
		setting.section = parse_heading(line + 1);
	} else {
		setting.name = trim(line);
		setting.value = trim(end + 1);
	}
	if (is_inner)
		setting.group = outer->name;
	else
		*outer = setting;
	return buffer_append(&file->settings, &setting, sizeof setting);
}

int profile_file_read(struct profile_file *file, const char *path)
{
	struct setting outer = { 0 };
	const int fd = open(path, O_RDONLY | O_CLOEXEC);

	if (fd < 0)
		return errno == ENOENT || errno == ENOTDIR ? 0 : FSIEVE_E_S3_CONFIG;

	int error = read_all(fd, &file->text);

	close(fd);
	for (char *rest = text_of(&file->text); !error && rest;)
		error = parse_line(file, strsep(&rest, "\n"), &outer);
	return !error || error == -ENOMEM ? error : FSIEVE_E_S3_CONFIG;
}

void profile_file_release(struct profile_file *file)
{
	wipe_and_release(&file->text);
	buffer_release(&file->settings);
}

/* The last one decides. */
static const struct setting *find(const struct profile_file *file, struct section_name section,
				  const char *group, const char *name)
{
	for (size_t i = BUFFER_COUNT(&file->settings, struct setting); i--;) {
		const struct setting *setting = &BUFFER_ITEMS(&file->settings, struct setting)[i];

		if (!strcmp(setting->section.kind, section.kind) &&
		    !strcmp(setting->section.name, section.name) &&
		    !strcasecmp(setting->group, group) && !strcasecmp(setting->name, name))
			return setting;
	}
	return NULL;
}

bool profile_file_has(const struct profile_file *file, struct section_name section)
{
	return find(file, section, "", "");
}

const char *profile_file_get(const struct profile_file *file, struct section_name section,
			     const char *group, const char *name)
{
	const struct setting *setting = find(file, section, group, name);

	return setting && *setting->value ? setting->value : NULL;
}

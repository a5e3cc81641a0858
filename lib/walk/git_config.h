/* Where git keeps the rules that hold for a whole work tree. */
#ifndef LIB_WALK_GIT_CONFIG_H
#define LIB_WALK_GIT_CONFIG_H

struct ignore_config {
	char *excludes_file; /* core.excludesFile or its default, relative to the top; or NULL */
	char *common_dir;    /* holds info/exclude */
};

/* `top` is the work tree's top directory. Release it even if this fails. */
int ignore_config_init(struct ignore_config *config, const char *top);
void ignore_config_release(struct ignore_config *config);

#endif

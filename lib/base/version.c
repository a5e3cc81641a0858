#include <fsieve/fsieve.h>

const char *fsieve_version(void)
{
	return PACKAGE_VERSION;
}

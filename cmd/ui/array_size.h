/* The number of elements of an array. */
#ifndef CMD_UI_ARRAY_SIZE_H
#define CMD_UI_ARRAY_SIZE_H

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

#endif

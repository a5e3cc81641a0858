/* Brings the index of one root up to date. */
#ifndef LIB_INDEXER_UPDATE_H
#define LIB_INDEXER_UPDATE_H

#include "indexer/update_request.h"

int update_root(const struct update_request *request, fsieve_report *report);

#endif

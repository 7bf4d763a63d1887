#!/usr/bin/env bash
# The observer API with curl. Needs DIME_HTTP and DIME_TOKEN, which build/demo/env sets.
set -euo pipefail

# The token goes in through a pipe, because other users can read a command line.
api() {
  curl -sSN --fail-with-body -H @<(echo "Authorization: Bearer $DIME_TOKEN") \
    "$DIME_HTTP/v1/$1" "${@:2}"
}

echo "The verified senders:"
api "senders?filter.states=verified&view=basic"

echo "Three seconds of server-sent events about the red ones:"
timed_out=28
api "senders:watch?filter.states=unverified&view=basic" --max-time 3 2>/dev/null ||
  (($? == timed_out))

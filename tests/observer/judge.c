/* Reads the steps that tests/e2e/observer_scenarios.py writes, and prints each page of results. */
#include <dime/observer.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static dime_observer* observer;

static void check(int result) {
  if (result >= 0) return;
  fprintf(stderr, "%s\n", dime_observer_error(observer));
  exit(1);
}

static void print_list(int what) {
  char token[64] = "";
  do {
    const char* json = NULL;
    check(dime_observer_list(observer, what, token, &json));
    puts(json);
    token[0] = 0;
    sscanf(strstr(json, "\"next_page_token\":\"") + 19, "%63[^\"]", token);
  } while (token[0]);
}

int main(void) {
  static char hex[1 << 14];
  static unsigned char data[sizeof hex / 2];
  char step[16], address[32], receiver[80];
  dime_reception reception = {.address = address, .receiver = receiver};
  long long time = 0;
  observer = dime_observer_new(DIME_DEFAULT_MEMORY);
  while (scanf("%15s %16383s", step, hex) == 2) {
    const size_t size = strlen(hex) / 2;
    for (size_t i = 0; i < size; ++i) sscanf(hex + 2 * i, "%2hhx", &data[i]);
    if (!strcmp(step, "anchors")) check(dime_observer_set_anchors(observer, data, size));
    if (!strcmp(step, "trusted")) check(dime_observer_set_trusted(observer, data, size));
    if (!strcmp(step, "endorsement")) check(dime_observer_add_endorsement(observer, data, size));
    if (!strcmp(step, "finish")) check(dime_observer_finish(observer));
    if (!strcmp(step, "list")) print_list(DIME_SENDERS), print_list(DIME_AIRCRAFT);
    if (strcmp(step, "frame") != 0) continue;
    if (scanf("%lld %31s %79s %d %u %d %lf %lf", &time, address, receiver, &reception.transport,
              &reception.flags, &reception.counter, &reception.latitude, &reception.longitude) != 8)
      return 2;
    check(dime_observer_set_time(observer, time));
    check(dime_observer_hear(observer, &reception, DIME_MESSAGE, data, size));
  }
  dime_observer_free(observer);
  return 0;
}

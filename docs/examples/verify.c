/*
 * usage: verify ANCHORS <FRAMES
 * Each line of FRAMES has Unix seconds, an address, and a message or a pack in hex. The output is
 * a line of JSON whenever something changes on the screen.
 */
#include <dime/observer.h>
#include <stdio.h>
#include <string.h>

static int check(dime_observer* observer, int result) {
  if (result < 0) fprintf(stderr, "verify: %s\n", dime_observer_error(observer));
  return result;
}

int main(int argc, char** argv) {
  static char anchors[1 << 16];
  FILE* file = argc == 2 ? fopen(argv[1], "rb") : NULL;
  if (file == NULL) return fputs("usage: verify ANCHORS <FRAMES\n", stderr), 2;
  size_t size = fread(anchors, 1, sizeof anchors, file);
  fclose(file);
  dime_observer* observer = dime_observer_new(DIME_DEFAULT_MEMORY);
  if (check(observer, dime_observer_set_anchors(observer, anchors, size)) < 0) return 1;

  long long seconds;
  char address[18], hex[511];
  while (scanf("%lld %17s %510s", &seconds, address, hex) == 3) {
    unsigned char data[255] = {0};
    for (size = 0; 2 * size + 1 < strlen(hex); ++size) sscanf(hex + 2 * size, "%2hhx", &data[size]);
    const dime_reception reception = {.address = address};
    check(observer, dime_observer_set_time(observer, seconds * 1000000));
    check(observer, dime_observer_hear(observer, &reception, DIME_MESSAGE, data, size));

    const char* json;
    while (dime_observer_next_changes(observer, &json) == DIME_OK) puts(json);
  }
  dime_observer_free(observer);
  return 0;
}

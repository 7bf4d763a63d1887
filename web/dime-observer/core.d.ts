// What Emscripten makes of observer/observer.h. Each function has an underscore before its name.
export type Core = { HEAPU8: Uint8Array; UTF8ToString(pointer: number): string } & {
  [name: `_${string}`]: (...values: (number | bigint)[]) => number;
};
export default function createCore(settings: object): Promise<Core>;

import type { Options } from "k6/options";
import { proxyURL, put, putRoute, steadyLoad, visit } from "./common.ts";

export const options: Options = steadyLoad(12);

export function setup(): void {
  put("consumers", { username: "k6", plugins: { "key-auth": { key: "k6-key" } } });
  putRoute("plugins", { "key-auth": {}, "limit-count": { count: 1_000_000_000, time_window: 60 }, prometheus: {} });
}

export default function (): void {
  visit(proxyURL, "plugins", { apikey: "k6-key" });
}

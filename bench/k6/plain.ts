import type { Options } from "k6/options";
import { proxyURL, putRoute, steadyLoad, visit } from "./common.ts";

export const options: Options = steadyLoad(10);

export function setup(): void {
  putRoute("plain", {});
}

export default function (): void {
  visit(proxyURL, "plain", {});
}

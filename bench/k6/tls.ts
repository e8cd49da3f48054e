import type { Options } from "k6/options";
import { put, putRoute, steadyLoad, visit } from "./common.ts";

// CERT and KEY name the PEM files of any certificate; it is not verified.
const cert: string = open(__ENV.CERT ?? "site.pem");
const key: string = open(__ENV.KEY ?? "site.key");

export const options: Options = { ...steadyLoad(15), insecureSkipTLSVerify: true, hosts: { "k6.test": "127.0.0.1" } };

export function setup(): void {
  put("ssls/k6", { sni: "k6.test", cert, key });
  putRoute("tls", {});
}

export default function (): void {
  visit(`https://k6.test:${__ENV.TLS_PORT ?? "9443"}`, "tls", {});
}

import { check } from "k6";
import http from "k6/http";
import type { Options } from "k6/options";

/** 64 users for DURATION, with no failures and a p99 under the given milliseconds. */
export function steadyLoad(p99: number): Options {
  return {
    vus: 64,
    duration: __ENV.DURATION ?? "30s",
    discardResponseBodies: true,
    thresholds: {
      checks: ["rate==1"],
      http_req_failed: ["rate==0"],
      http_req_duration: [`p(99)<${p99}`],
    },
  };
}

/** Stores an object through the Admin API at ADMIN_URL, with the key ADMIN_KEY. */
export function put(path: string, object: object): void {
  const url = `${__ENV.ADMIN_URL ?? "http://127.0.0.1:9180"}/apisix/admin/${path}`;
  const response = http.put(url, JSON.stringify(object), { headers: { "X-API-KEY": __ENV.ADMIN_KEY ?? "" } });
  if (response.status !== 200 && response.status !== 201) {
    throw new Error(`PUT ${path} got ${response.status}`);
  }
}

/** Sends /k6/NAME to the origin at ORIGIN. */
export function putRoute(name: string, plugins: object): void {
  put(`routes/k6-${name}`, { uri: `/k6/${name}`, plugins, upstream: { nodes: { [__ENV.ORIGIN ?? "127.0.0.1:1980"]: 1 } } });
}

export function visit(base: string, name: string, headers: Record<string, string>): void {
  check(http.get(`${base}/k6/${name}`, { headers }), { "status is 200": (response): boolean => response.status === 200 });
}

export const proxyURL: string = __ENV.PROXY_URL ?? "http://127.0.0.1:9080";

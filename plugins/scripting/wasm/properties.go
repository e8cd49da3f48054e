package wasm

import "strings"

// getProperty reads a variable. The AssemblyScript SDK also needs plugin_root_id, before any request.
func (c hostCall) getProperty() result {
	name := strings.ToLower(c.text(0))
	if name == "plugin_root_id" {
		return c.give(2, []byte(c.name))
	}
	value, ok := c.reading().x.Var(name)
	require(ok, resultNotFound)
	return c.give(2, []byte(value))
}

func (c hostCall) setProperty() result {
	name, value := strings.ToLower(c.text(0)), c.text(2)
	switch s := c.writing(len(name) + len(value)); name {
	case "wasm_process_req_body":
		s.wantsRequestBody = value != ""
	case "wasm_process_resp_body":
		s.wantsResponseBody = value != ""
	case "args":
		s.x.SetQuery(value)
	case "upstream_uri":
		s.x.SetUpstreamTarget(value)
	case "upstream_host":
		s.x.SetUpstreamHost(value)
	default:
		s.x.SetVar(name, value)
	}
	return resultOK
}

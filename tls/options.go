package tls

import (
	cryptotls "crypto/tls"
	"errors"
	"fmt"
	"slices"
	"strings"
)

var versionNames = map[string]uint16{
	"TLSv1": cryptotls.VersionTLS10, "TLSv1.1": cryptotls.VersionTLS11, "TLSv1.2": cryptotls.VersionTLS12, "TLSv1.3": cryptotls.VersionTLS13,
}

func parseVersions(names []string) ([]uint16, error) {
	var versions []uint16
	for _, name := range names {
		version, known := versionNames[name]
		if !known {
			return nil, fmt.Errorf("unknown protocol %q", name)
		}
		versions = append(versions, version)
	}
	return versions, nil
}

// cipherNames has OpenSSL's name for each suite before TLS 1.3 that Go deems sound.
var cipherNames = map[uint16]string{
	cryptotls.TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256:       "ECDHE-ECDSA-AES128-GCM-SHA256",
	cryptotls.TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256:         "ECDHE-RSA-AES128-GCM-SHA256",
	cryptotls.TLS_ECDHE_ECDSA_WITH_AES_256_GCM_SHA384:       "ECDHE-ECDSA-AES256-GCM-SHA384",
	cryptotls.TLS_ECDHE_RSA_WITH_AES_256_GCM_SHA384:         "ECDHE-RSA-AES256-GCM-SHA384",
	cryptotls.TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305_SHA256: "ECDHE-ECDSA-CHACHA20-POLY1305",
	cryptotls.TLS_ECDHE_RSA_WITH_CHACHA20_POLY1305_SHA256:   "ECDHE-RSA-CHACHA20-POLY1305",
	cryptotls.TLS_ECDHE_ECDSA_WITH_AES_128_CBC_SHA:          "ECDHE-ECDSA-AES128-SHA",
	cryptotls.TLS_ECDHE_RSA_WITH_AES_128_CBC_SHA:            "ECDHE-RSA-AES128-SHA",
	cryptotls.TLS_ECDHE_ECDSA_WITH_AES_256_CBC_SHA:          "ECDHE-ECDSA-AES256-SHA",
	cryptotls.TLS_ECDHE_RSA_WITH_AES_256_CBC_SHA:            "ECDHE-RSA-AES256-SHA",
}

// parseCiphers picks the suites that Go has from a list of OpenSSL's names. An empty list means those
// with authenticated encryption, as APISIX's default does.
func parseCiphers(list string) ([]uint16, error) {
	names := strings.FieldsFunc(list, func(r rune) bool { return r == ':' || r == ',' || r == ' ' })
	var suites []uint16
	for suite, name := range cipherNames {
		if slices.Contains(names, name) || len(names) == 0 && !strings.HasSuffix(name, "-SHA") {
			suites = append(suites, suite)
		}
	}
	if len(suites) == 0 {
		return nil, errors.New("it names no ECDHE suite, such as ECDHE-RSA-AES128-GCM-SHA256; groups such as HIGH are not understood")
	}
	return suites, nil
}

package snapshot

import "errors"

type streamRoutes struct{}

func buildStreamRoute(*builder) (part, error) { return nil, errors.New("stream routes are not served") }

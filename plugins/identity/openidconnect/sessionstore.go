package openidconnect

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/gannet-gateway/gannet/plugins"
)

const (
	defaultIdling   = 900
	defaultRolling  = 3600
	defaultAbsolute = 86400
	// touchInterval spares most responses a new cookie.
	touchInterval = 60
	// longestStorage bounds the stay in Redis of a session whose timeouts are off.
	longestStorage = 400 * 86400
)

type sessionConfig struct {
	cookieConfig
	Secret   string `json:"secret"`
	Idling   *int64 `json:"idling_timeout"`
	Rolling  *int64 `json:"rolling_timeout"`
	Absolute *int64 `json:"absolute_timeout"`
	Legacy   struct {
		Lifetime *int64 `json:"lifetime"`
	} `json:"cookie"`
	Storage string      `json:"storage"`
	Redis   redisConfig `json:"redis"`
}

// sessionStore keeps sessions in the browser's cookies, and their identities there or in Redis.
type sessionStore struct {
	jar
	sealer
	idling, rolling, absolute int64
	redis                     *redisServer
}

// openSessionStore makes a store whose sessions are worth nothing to another client, even with the same secret.
func openSessionStore(setup plugins.Setup, c sessionConfig, client string) (_ *sessionStore, err error) {
	timeout := func(given *int64, fallback int64) int64 {
		seconds := *cmp.Or(given, &fallback)
		if seconds <= 0 {
			return longestStorage
		}
		return min(seconds, longestStorage)
	}
	st := &sessionStore{
		idling: timeout(c.Idling, defaultIdling), rolling: timeout(c.Rolling, defaultRolling),
		absolute: timeout(cmp.Or(c.Absolute, c.Legacy.Lifetime), defaultAbsolute),
	}
	if st.jar, err = newJar(c.cookieConfig); err != nil {
		return nil, err
	}
	if st.sealer, err = newSealer(c.Secret, client); err == nil && c.Storage == "redis" {
		st.redis, err = openRedis(setup, c.Redis)
	}
	return st, err
}

// load returns a new session in place of one that is missing, forged or over.
func (st *sessionStore) load(ctx context.Context, header *plugins.Header) (*session, error) {
	now := time.Now().Unix()
	sealed, cookies := st.read(header)
	s, blank := &session{cookies: cookies}, &session{Created: now, Touched: now, Rolled: now, cookies: cookies}
	if !st.open(sealed, st.template.Name, s) || now > min(s.Touched+st.idling, s.Rolled+st.rolling, s.Created+st.absolute) {
		return blank, nil
	}
	if st.redis != nil {
		s.Identity = nil
	}
	if st.redis != nil && s.Key != "" {
		stored, err := st.redis.connection().Get(ctx, st.redis.key(s.Key)).Result()
		if err != nil && !errors.Is(err, redis.Nil) {
			return nil, fmt.Errorf("the session's Redis: %w", err)
		}
		if !st.open(stored, s.Key, &s.Identity) {
			return blank, nil
		}
	}
	if now-s.Rolled > st.rolling*3/4 {
		s.Rolled, s.changed, s.identityChanged = now, true, true
	}
	s.changed = s.changed || now-s.Touched > min(touchInterval, st.idling/4)
	return s, nil
}

// save returns the Set-Cookie values that bring the browser up to date.
func (st *sessionStore) save(ctx context.Context, s *session) ([]string, error) {
	if !s.changed {
		return nil, nil
	}
	s.Touched = time.Now().Unix()
	if st.redis != nil {
		if err := st.storeIdentity(ctx, s); err != nil {
			return nil, fmt.Errorf("the session's Redis: %w", err)
		}
		s.Identity = nil
	}
	if s.ended {
		return st.write("", s.cookies)
	}
	return st.write(st.seal(s, st.template.Name), s.cookies)
}

func (st *sessionStore) storeIdentity(ctx context.Context, s *session) error {
	if s.staleKey != "" {
		if err := st.redis.connection().Del(ctx, st.redis.key(s.staleKey)).Err(); err != nil {
			return err
		}
	}
	if s.Identity == nil || !s.identityChanged {
		return nil
	}
	// An update must not bring back a session that a logout has deleted meanwhile.
	store := st.redis.connection().SetXX
	if s.Key == "" {
		s.Key, store = rand.Text(), st.redis.connection().SetNX
	}
	lifetime := max(min(s.Rolled+st.rolling, s.Created+st.absolute)-s.Touched, 0) + 1
	return store(ctx, st.redis.key(s.Key), st.seal(s.Identity, s.Key), time.Duration(lifetime)*time.Second).Err()
}

package rocketmqlogger

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/gannet-gateway/gannet/plugins/internal/batch"
)

const (
	sendMessageCode = 10
	topicRouteCode  = 105
	writePermission = 2
	routeLifetime   = 30 * time.Second
	maxWriteQueues  = 1024

	afterName, afterValue = "\x01", "\x02"
)

// storedCodes are success, and the three answers by which a broker has the message but has not flushed or copied it.
var storedCodes = []int{0, 10, 11, 12}

// bareKey matches the numbers that name servers write as keys without quotes.
var bareKey = regexp.MustCompile(`([{,]\s*)(\d+)\s*:`)

type producer struct {
	client
	route atomic.Pointer[route]
	turn  atomic.Uint32
}

// route lists the topic's writable queues.
type route struct {
	queues  []queue
	fetched time.Time
}

type queue struct {
	broker string
	id     int
}

func (p *producer) Send(ctx context.Context, b *batch.Batch) error {
	r, err := p.currentRoute(ctx)
	if err != nil {
		return err
	}
	q := r.queues[p.turn.Add(1)%uint32(len(r.queues))]
	response, err := p.call(ctx, q.broker, &command{Code: sendMessageCode, body: b.JSON(), Fields: map[string]string{
		"producerGroup": "apisixLogProducer", "topic": p.Topic, "defaultTopic": "TBW102", "defaultTopicQueueNums": "4",
		"queueId": strconv.Itoa(q.id), "sysFlag": "0", "flag": "0", "reconsumeTimes": "0", "unitMode": "false", "batch": "false",
		"bornTimestamp": strconv.FormatInt(time.Now().UnixMilli(), 10), "properties": p.properties(),
	}})
	if err == nil && !slices.Contains(storedCodes, response.Code) {
		err = fmt.Errorf("the broker %s answered %d: %.200q", q.broker, response.Code, response.Remark)
	}
	if err != nil {
		p.route.CompareAndSwap(r, &route{queues: r.queues}) // the next try asks for the route again
	}
	return err
}

func (p *producer) properties() (text string) {
	var id [16]byte
	_, _ = rand.Read(id[:]) // never fails
	for _, property := range [][2]string{{"UNIQ_KEY", fmt.Sprintf("%X", id)}, {"WAIT", "true"}, {"KEYS", p.Key}, {"TAGS", p.Tag}} {
		if property[1] != "" {
			text += property[0] + afterName + property[1] + afterValue
		}
	}
	return text
}

// currentRoute keeps to the last route while no name server answers.
func (p *producer) currentRoute(ctx context.Context) (*route, error) {
	r := p.route.Load()
	if r != nil && time.Since(r.fetched) < routeLifetime {
		return r, nil
	}
	var queues []queue
	var err error
	for _, server := range p.NameServers {
		if queues, err = p.fetchQueues(ctx, server); err == nil {
			break
		}
	}
	if err != nil && r == nil {
		return nil, fmt.Errorf("find the topic %q: %w", p.Topic, err)
	} else if err != nil {
		queues = r.queues
	}
	r = &route{queues, time.Now()}
	p.route.Store(r)
	return r, nil
}

func (p *producer) fetchQueues(ctx context.Context, server string) (queues []queue, err error) {
	response, err := p.call(ctx, server, &command{Code: topicRouteCode, Fields: map[string]string{"topic": p.Topic}})
	if err != nil {
		return nil, err
	}
	if response.Code != 0 {
		return nil, fmt.Errorf("the name server %s answered %d: %.200q", server, response.Code, response.Remark)
	}
	var answer struct {
		BrokerDatas []struct {
			BrokerName  string
			BrokerAddrs map[string]string
		}
		QueueDatas []struct {
			BrokerName           string
			Perm, WriteQueueNums int
		}
	}
	if err := json.Unmarshal(bareKey.ReplaceAll(response.body, []byte(`$1"$2":`)), &answer); err != nil {
		return nil, err
	}
	masters := map[string]string{}
	for _, broker := range answer.BrokerDatas {
		masters[broker.BrokerName] = broker.BrokerAddrs["0"]
	}
	for _, data := range answer.QueueDatas {
		if master := masters[data.BrokerName]; master != "" && data.Perm&writePermission != 0 {
			for id := range min(data.WriteQueueNums, maxWriteQueues) {
				queues = append(queues, queue{master, id})
			}
		}
	}
	if queues == nil {
		return nil, errors.New("no broker takes writes for it")
	}
	return queues, nil
}

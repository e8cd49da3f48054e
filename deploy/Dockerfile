# From the top of the repository: docker build -f deploy/Dockerfile -t gannet .
FROM golang:1.26-bookworm AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN make build && mkdir -p /home/gannet/data /home/gannet/logs

FROM gcr.io/distroless/static-debian12:nonroot
COPY --from=build /src/bin/gannet /usr/bin/gannet
COPY --from=build --chown=nonroot:nonroot /home/gannet /var/lib/gannet
COPY deploy/container.yaml /var/lib/gannet/conf/config.yaml
WORKDIR /var/lib/gannet
VOLUME /var/lib/gannet/data
EXPOSE 9080 9443 9180
ENTRYPOINT ["/usr/bin/gannet"]
CMD ["run"]

FROM --platform=$BUILDPLATFORM golang:1.26-alpine AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG TARGETOS TARGETARCH VERSION=devel
RUN CGO_ENABLED=0 GOOS=$TARGETOS GOARCH=$TARGETARCH \
    go build -trimpath -ldflags "-s -w -X main.stamped=$VERSION" -o /clout ./cmd/clout

# Alpine adds CA certificates, and a wget for health checks.
FROM alpine:3.22
COPY --from=build /clout /usr/local/bin/clout
# A number, so that Kubernetes can tell that it is not root.
USER 65532:65532
# A container's loopback is out of reach for probes and published ports.
ENV CLOUT_HTTP=:8080
EXPOSE 8080
ENTRYPOINT ["clout"]
CMD ["serve"]

# From the root of the checkout: docker build -f deploy/Dockerfile -t dime .
FROM debian:13-slim AS build
WORKDIR /source
COPY . .
RUN ./dev package

FROM debian:13-slim
RUN --mount=from=build,source=/source,target=/source \
    /source/scripts/install-packages image \
    && apt-get install -y --no-install-recommends /source/build/packages/dime_*.deb \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --system --uid 10001 --no-create-home dime \
    && install -d -o dime -m 700 /var/lib/dime /run/dime
USER 10001
CMD ["dime", "--help"]

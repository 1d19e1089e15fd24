FROM node:22-slim AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY tsconfig.json ./
COPY scripts scripts
COPY dashboard dashboard
COPY src src
# The optional dependencies are the embedded Postgres, which a container has no use for.
RUN npm run build && npm ci --ignore-scripts --omit=dev --omit=optional

FROM node:22-slim
ENV NODE_ENV=production
WORKDIR /app
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY package.json ./
COPY drizzle drizzle
RUN ln -s /app/dist/cli/main.js /usr/local/bin/wpmirror
USER node
EXPOSE 8080
ENTRYPOINT ["wpmirror"]
CMD ["run"]

name: nginx
